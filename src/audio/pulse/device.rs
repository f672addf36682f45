//! A source or a sink of the sound server.

use std::ffi::CString;
use std::hash::{Hash, Hasher};
use std::time::Duration;
use std::{fmt, option};

use cpal::traits::DeviceTrait;
use cpal::{
    BufferSize, Data, DeviceDescription, DeviceDescriptionBuilder, DeviceId, Error, ErrorKind,
    HostId, InputCallbackInfo, OutputCallbackInfo, SampleFormat, SizedSample, StreamConfig,
    SupportedBufferSize, SupportedStreamConfig, SupportedStreamConfigRange,
};
use pulseaudio::protocol::ChannelMap;

use super::listing::Listed;
use super::stream::{Format, Stream};
use crate::voice::RATE;

/// The server converts any device to floats at our rate. It mixes a speaker's channels too, but
/// those of a microphone are kept apart, so that the loudest can be chosen.
#[derive(Debug, Clone)]
pub struct Device {
    pub(super) name: CString,
    description: Option<CString>,
    is_source: bool,
    /// The user asked for no device in particular.
    is_default: bool,
    channels: ChannelMap,
}

impl Device {
    pub(super) fn source(Listed { name, description, channels }: Listed) -> Self {
        Self { name, description, is_source: true, is_default: false, channels }
    }

    pub(super) fn sink(listed: Listed) -> Self {
        Self { is_source: false, channels: ChannelMap::mono(), ..Self::source(listed) }
    }

    pub(super) fn into_default(self) -> Self {
        Self { is_default: true, ..self }
    }

    fn config(&self, is_input: bool) -> Result<SupportedStreamConfigRange, Error> {
        let channels = self.channels.num_channels().into();
        let config = SupportedStreamConfigRange::new(
            channels,
            RATE,
            RATE,
            SupportedBufferSize::Unknown,
            SampleFormat::F32,
        );
        if is_input == self.is_source {
            Ok(config)
        } else {
            Err(ErrorKind::UnsupportedOperation.into())
        }
    }

    fn format(&self, config: StreamConfig) -> Result<Format, Error> {
        match config.buffer_size {
            BufferSize::Fixed(block)
                if config.channels == u16::from(self.channels.num_channels()) =>
            {
                Ok(Format {
                    device: self.name.clone(),
                    is_default: self.is_default,
                    channels: self.channels,
                    rate: config.sample_rate,
                    block,
                })
            }
            _ => Err(ErrorKind::UnsupportedConfig.into()),
        }
    }
}

/// Only unsafe code can make the untyped `Data` of a raw stream, so the typed ones are built directly.
impl DeviceTrait for Device {
    type SupportedInputConfigs = option::IntoIter<SupportedStreamConfigRange>;
    type SupportedOutputConfigs = Self::SupportedInputConfigs;
    type Stream = Stream;

    fn description(&self) -> Result<DeviceDescription, Error> {
        Ok(DeviceDescriptionBuilder::new(self.to_string()).build())
    }

    fn id(&self) -> Result<DeviceId, Error> {
        Ok(DeviceId::new(HostId::PulseAudio, self.name.to_string_lossy()))
    }

    fn supported_input_configs(&self) -> Result<Self::SupportedInputConfigs, Error> {
        Ok(self.config(true).ok().into_iter())
    }

    fn supported_output_configs(&self) -> Result<Self::SupportedOutputConfigs, Error> {
        Ok(self.config(false).ok().into_iter())
    }

    fn default_input_config(&self) -> Result<SupportedStreamConfig, Error> {
        self.config(true).map(SupportedStreamConfigRange::with_max_sample_rate)
    }

    fn default_output_config(&self) -> Result<SupportedStreamConfig, Error> {
        self.config(false).map(SupportedStreamConfigRange::with_max_sample_rate)
    }

    fn build_input_stream<T, D, E>(
        &self,
        config: StreamConfig,
        on_data: D,
        on_error: E,
        _: Option<Duration>,
    ) -> Result<Stream, Error>
    where
        T: SizedSample,
        D: FnMut(&[T], &InputCallbackInfo) + Send + 'static,
        E: FnMut(Error) + Send + 'static,
    {
        Stream::record(self.format(config)?, on_data, on_error)
    }

    fn build_output_stream<T, D, E>(
        &self,
        config: StreamConfig,
        on_data: D,
        on_error: E,
        _: Option<Duration>,
    ) -> Result<Stream, Error>
    where
        T: SizedSample,
        D: FnMut(&mut [T], &OutputCallbackInfo) + Send + 'static,
        E: FnMut(Error) + Send + 'static,
    {
        Stream::play_back(self.format(config)?, on_data, on_error)
    }

    fn build_input_stream_raw<D, E>(
        &self,
        _: StreamConfig,
        _: SampleFormat,
        _: D,
        _: E,
        _: Option<Duration>,
    ) -> Result<Stream, Error>
    where
        D: FnMut(&Data, &InputCallbackInfo),
    {
        Err(ErrorKind::UnsupportedOperation.into())
    }

    fn build_output_stream_raw<D, E>(
        &self,
        _: StreamConfig,
        _: SampleFormat,
        _: D,
        _: E,
        _: Option<Duration>,
    ) -> Result<Stream, Error>
    where
        D: FnMut(&mut Data, &OutputCallbackInfo),
    {
        Err(ErrorKind::UnsupportedOperation.into())
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.description.as_ref().unwrap_or(&self.name).to_string_lossy())
    }
}

impl PartialEq for Device {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, self.is_source) == (&other.name, other.is_source)
    }
}

impl Eq for Device {}

impl Hash for Device {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

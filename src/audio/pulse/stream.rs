//! One stream: a connection of its own, and a thread that waits on it and calls back.
//!
//! That thread's buffers are set aside beforehand. A block costs it one read, and to play, one write.

use std::convert::Infallible;
use std::ffi::{CStr, CString};
use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::thread::JoinHandle;
use std::time::Instant;

use cpal::traits::StreamTrait;
use cpal::{
    Error, ErrorKind, FrameCount, InputCallbackInfo, InputStreamTimestamp, OutputCallbackInfo,
    OutputStreamTimestamp, Sample, SizedSample, StreamInstant,
};
use pulseaudio::protocol::stream::{BufferAttr, StreamFlags};
use pulseaudio::protocol::{
    self, ChannelMap, Command, CreatePlaybackStreamReply, CreateRecordStreamReply,
    PlaybackStreamParams, Prop, Props, RecordStreamParams, SampleFormat, SampleSpec,
};

use super::connection::{Connection, failure};
use crate::audio::monitor::is_monitor_id;
use crate::resources;

/// The channel of a message that holds a command, and not sound.
const COMMANDS: u32 = u32::MAX;
/// The most frames in one callback. More are split.
const MAX_FRAMES: usize = 16_384;
const SAMPLE: usize = size_of::<f32>();

pub struct Format {
    pub device: CString,
    pub is_default: bool,
    pub channels: ChannelMap,
    pub rate: u32,
    pub block: FrameCount,
}

impl Format {
    /// Only a stream that names none is put back where the user last moved it in the mixer.
    fn named_device(&self) -> Option<CString> {
        (!self.is_default).then(|| self.device.clone())
    }

    /// The server moves a stream to a speaker's monitor when the last microphone goes.
    fn may_record(&self, source: &CStr) -> bool {
        *source == *self.device || !is_monitor_id(&source.to_string_lossy())
    }

    fn spec(&self) -> SampleSpec {
        SampleSpec {
            format: SampleFormat::Float32Le,
            channels: self.channels.num_channels(),
            sample_rate: self.rate,
        }
    }

    fn frame_octets(&self) -> usize {
        usize::from(self.channels.num_channels().max(1)) * SAMPLE
    }

    /// The server raises these if the device needs more. The greatest length is left to it, since
    /// it would drop any piece of sound that is longer.
    fn buffer(&self) -> BufferAttr {
        let block = self.block * self.frame_octets() as u32;
        BufferAttr {
            fragment_size: block,
            minimum_request_length: block,
            target_length: 2 * block,
            ..BufferAttr::default()
        }
    }
}

/// It runs from when it is built until it is dropped.
pub struct Stream {
    socket: UnixStream,
    thread: Option<JoinHandle<()>>,
    block: FrameCount,
    opened: Instant,
}

/// What the server sent.
enum Incoming {
    /// This many octets of it follow.
    Sound(usize),
    /// It wants this many octets.
    Request(usize),
    /// The stream now goes to the source of this name.
    Moved(CString),
    Other,
}

impl Stream {
    pub fn record<T: SizedSample>(
        format: Format,
        mut on_data: impl FnMut(&[T], &InputCallbackInfo) + Send + 'static,
        on_error: impl FnMut(Error) + Send + 'static,
    ) -> Result<Self, Error> {
        let mut connection = Connection::open()?.ok_or(ErrorKind::HostUnavailable)?;
        let created: CreateRecordStreamReply =
            connection.ask(&Command::CreateRecordStream(RecordStreamParams {
                sample_spec: format.spec(),
                channel_map: format.channels,
                source_name: format.named_device(),
                buffer_attr: format.buffer(),
                flags: StreamFlags { adjust_latency: true, ..StreamFlags::default() },
                props: props(),
                ..RecordStreamParams::default()
            }))?;
        if format.is_default && created.sink_name.is_some_and(|it| !format.may_record(&it)) {
            return Self::record(Format { is_default: false, ..format }, on_data, on_error);
        }
        Self::start(connection, format.block, on_error, move |connection, opened| {
            let frame = format.frame_octets();
            let mut octets = vec![0; MAX_FRAMES * frame];
            let mut samples = Vec::with_capacity(octets.len() / SAMPLE);
            // A message may end in the middle of a frame.
            let mut carried = 0;
            loop {
                let mut left = match next(connection)? {
                    Incoming::Sound(octets) => octets,
                    Incoming::Moved(source) if !format.may_record(&source) => {
                        return Err(io::ErrorKind::BrokenPipe.into());
                    }
                    _ => continue,
                };
                while left > 0 {
                    let end = (carried + left).min(octets.len());
                    connection.socket.read_exact(&mut octets[carried..end])?;
                    left -= end - carried;
                    carried = end % frame;
                    let floats = octets[..end - carried]
                        .as_chunks()
                        .0
                        .iter()
                        .map(|&float| f32::from_le_bytes(float));
                    samples.clear();
                    samples
                        .extend(floats.map(|float| T::Float::from_sample(float).to_sample::<T>()));
                    octets.copy_within(end - carried..end, 0);
                    let callback = since(opened);
                    on_data(
                        &samples,
                        &InputCallbackInfo::new(InputStreamTimestamp {
                            callback,
                            capture: callback,
                        }),
                    );
                }
            }
        })
    }

    pub fn play_back<T: SizedSample>(
        format: Format,
        mut on_data: impl FnMut(&mut [T], &OutputCallbackInfo) + Send + 'static,
        on_error: impl FnMut(Error) + Send + 'static,
    ) -> Result<Self, Error> {
        let mut connection = Connection::open()?.ok_or(ErrorKind::HostUnavailable)?;
        let created: CreatePlaybackStreamReply =
            connection.ask(&Command::CreatePlaybackStream(PlaybackStreamParams {
                sample_spec: format.spec(),
                channel_map: format.channels,
                sink_name: format.named_device(),
                buffer_attr: format.buffer(),
                flags: StreamFlags { adjust_latency: true, ..StreamFlags::default() },
                props: props(),
                ..PlaybackStreamParams::default()
            }))?;
        Self::start(connection, format.block, on_error, move |connection, opened| {
            let frame = format.frame_octets();
            let mut samples = vec![T::EQUILIBRIUM; MAX_FRAMES * frame / SAMPLE];
            let mut message = Vec::with_capacity(protocol::DESCRIPTOR_SIZE + MAX_FRAMES * frame);
            let mut wanted = created.requested_bytes as usize;
            loop {
                while let frames @ 1.. = (wanted / frame).min(MAX_FRAMES) {
                    let samples = &mut samples[..frames * frame / SAMPLE];
                    let callback = since(opened);
                    on_data(
                        samples,
                        &OutputCallbackInfo::new(OutputStreamTimestamp {
                            callback,
                            playback: callback,
                        }),
                    );
                    let (length, channel) = ((frames * frame) as u32, created.channel);
                    let descriptor = protocol::Descriptor {
                        length,
                        channel,
                        offset: 0,
                        flags: protocol::DescriptorFlags::empty(),
                    };
                    message.clear();
                    protocol::write_descriptor(&mut message, &descriptor)
                        .map_err(io::Error::other)?;
                    message.extend(samples.iter().flat_map(|sample| {
                        sample.to_float_sample().to_sample::<f32>().to_le_bytes()
                    }));
                    connection.socket.get_mut().write_all(&message)?;
                    wanted -= frames * frame;
                }
                match next(connection)? {
                    Incoming::Request(more) => wanted += more,
                    Incoming::Sound(_) => return Err(io::ErrorKind::InvalidData.into()),
                    Incoming::Moved(_) | Incoming::Other => {}
                }
            }
        })
    }

    fn start(
        mut connection: Connection,
        block: FrameCount,
        mut on_error: impl FnMut(Error) + Send + 'static,
        run: impl FnOnce(&mut Connection, Instant) -> io::Result<Infallible> + Send + 'static,
    ) -> Result<Self, Error> {
        let socket = connection.socket.get_ref().try_clone().map_err(failure)?;
        socket.set_read_timeout(None).map_err(failure)?;
        let opened = Instant::now();
        let thread = resources::spawn(move || {
            let Err(_) = run(&mut connection, opened);
            on_error(ErrorKind::StreamInvalidated.into());
        })
        .map_err(failure)?;
        Ok(Self { socket, thread: Some(thread), block, opened })
    }
}

impl StreamTrait for Stream {
    fn play(&self) -> Result<(), Error> {
        Ok(())
    }

    fn pause(&self) -> Result<(), Error> {
        Err(ErrorKind::UnsupportedOperation.into())
    }

    fn buffer_size(&self) -> Result<FrameCount, Error> {
        Ok(self.block)
    }

    fn now(&self) -> StreamInstant {
        since(self.opened)
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        let _ = self.socket.shutdown(Shutdown::Both);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Waits for the next message. The end of the stream is an error.
fn next(Connection { socket, version }: &mut Connection) -> io::Result<Incoming> {
    let descriptor = protocol::read_descriptor(socket).map_err(io::Error::other)?;
    if descriptor.channel != COMMANDS {
        return Ok(Incoming::Sound(descriptor.length as usize));
    }
    let mut body = socket.take(descriptor.length.into());
    let command = Command::read_tag_prefixed(&mut body, *version);
    if body.limit() > 0 {
        io::copy(&mut body, &mut io::sink())?;
    }
    match command {
        Ok((_, Command::Request(request))) => Ok(Incoming::Request(request.length as usize)),
        Ok((_, Command::RecordStreamMoved(moved))) => Ok(Incoming::Moved(moved.device_name)),
        Ok((_, Command::PlaybackStreamKilled(_) | Command::RecordStreamKilled(_))) => {
            Err(io::ErrorKind::BrokenPipe.into())
        }
        _ => Ok(Incoming::Other),
    }
}

fn since(opened: Instant) -> StreamInstant {
    StreamInstant::from_nanos(opened.elapsed().as_nanos() as u64)
}

fn props() -> Props {
    let mut props = Props::new();
    props.set(Prop::MediaName, c"voice");
    props
}

//! The server's list of sources or of sinks, which have one layout.
//!
//! The `pulseaudio` crate refuses a whole list for one value that it does not know, such as a
//! television's TrueHD. Here encodings, states and types of port are passed over.

use std::ffi::CString;

use pulseaudio::protocol::{
    ChannelMap, ChannelVolume, CommandReply, Props, ProtocolError, SampleSpec, TagStructRead,
    TagStructReader, TagStructWrite, TagStructWriter, Volume,
};

pub struct Listed {
    pub name: CString,
    pub description: Option<CString>,
    pub channels: ChannelMap,
}

pub struct Listing(pub Vec<Listed>);

impl CommandReply for Listing {}

/// The crate asks this of every reply.
impl TagStructWrite for Listing {
    fn write(&self, _: &mut TagStructWriter<'_>, _: u16) -> Result<(), ProtocolError> {
        Err(ProtocolError::Invalid("only a server lists devices".into()))
    }
}

impl TagStructRead for Listing {
    fn read(reply: &mut TagStructReader<'_>, version: u16) -> Result<Self, ProtocolError> {
        let mut all = Vec::new();
        while reply.has_data_left()? {
            let _index = reply.read_u32()?;
            let (name, description) = (reply.read_string_non_null()?, reply.read_string()?);
            let _sample_spec = reply.read::<SampleSpec>()?;
            all.push(Listed { name, description, channels: reply.read()? });
            skip_details(reply, version)?;
        }
        Ok(Self(all))
    }
}

/// Each version of the protocol has added its fields at the end.
fn skip_details(reply: &mut TagStructReader<'_>, version: u16) -> Result<(), ProtocolError> {
    let _module = reply.read_u32()?;
    let _volume_and_mute = (reply.read::<ChannelVolume>()?, reply.read_bool()?);
    let _monitor = (reply.read_u32()?, reply.read_string()?);
    let _latency_driver_and_flags = (reply.read_usec()?, reply.read_string()?, reply.read_u32()?);
    let _properties_and_latency = (reply.read::<Props>()?, reply.read_usec()?);
    if version >= 15 {
        let _base_volume = reply.read::<Volume>()?;
        let _state_steps_and_card = (reply.read_u32()?, reply.read_u32()?, reply.read_u32()?);
    }
    if version >= 16 {
        for _ in 0..reply.read_u32()? {
            let _port = (reply.read_string()?, reply.read_string()?, reply.read_u32()?);
            if version >= 24 {
                let _availability = reply.read_u32()?;
            }
            if version >= 34 {
                let _group_and_type = (reply.read_string()?, reply.read_u32()?);
            }
        }
        let _active_port = reply.read_string()?;
    }
    if version >= 22 {
        for _ in 0..reply.read_u8()? {
            let _format = (reply.read_tag()?, reply.read_u8()?, reply.read::<Props>()?);
        }
    }
    Ok(())
}

//! All that can be amiss, worded once for events, the screen and `doctor`.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use crate::wire::{CallType, Priority};

/// Something that is wrong, or the reason that a command was refused. Its text may hold names from
/// the network.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// It is of a channel that is only listened to.
    #[error("on {0}: {1}")]
    On(String, Box<Fault>),

    #[error("waiting for the network: {0}")]
    NoNetwork(String),
    #[error("on {interface}: {shortcoming}")]
    PoorInterface { interface: String, shortcoming: &'static str },
    #[error("cannot open UDP port {} at {}: another program has it", .0.port(), .0.ip())]
    PortTaken(SocketAddrV4),
    #[error("cannot open UDP port {} at {}: {}", .0.port(), .0.ip(), .1)]
    NoSocket(SocketAddrV4, String),
    #[error("cannot send: {hint} ({error})")]
    CannotSend { hint: &'static str, error: String },
    #[error("the peer {0} has no IPv4 address yet; it is looked up every 10 s")]
    UnknownPeer(String),
    #[error(
        "a radio of this channel is on another subnet, at {0}: list each other with --peer, or use a passphrase"
    )]
    OtherSubnet(Ipv4Addr),
    #[error("this channel has members on both {here} and {there}; you hear only those on {here}")]
    TwoNetworks { here: String, there: String },
    #[error(
        "this channel has more than {0} radios: on Wi-Fi some cannot hear each other, so split it"
    )]
    Crowded(usize),
    #[error(
        "the older talkburst at {0} serves only 16 radios here, and not yours: you may talk over it"
    )]
    NotServed(Ipv4Addr),
    #[error("{:.1} s of what {name} said did not arrive, and cannot be fetched", .length.as_secs_f32())]
    SpeechLost { name: String, length: Duration },

    #[error("{0} needs its passphrase again")]
    NeedsPassphrase(String),
    #[error("traffic that I cannot decrypt: someone here has a different passphrase, or none")]
    OtherPassphrase,
    #[error("traffic that I cannot decrypt: someone here has a passphrase, and you have none")]
    NoPassphrase,
    #[error(
        "traffic that I cannot decrypt: {0} is on another channel, or its passphrase is not yours"
    )]
    PeerUndecryptable(Ipv4Addr),
    #[error("calls, alerts and texts of the group {0} are ignored; if it is yours, set group_id")]
    OtherGroup(String),
    #[error("a call at {0} is ignored, since the channel is not there")]
    CallElsewhere(SocketAddrV4),
    #[error("{0} has your ID too, so you cannot call each other; give each radio its own")]
    SharedId(String),
    #[error("this channel caps your priority at {0}")]
    PriorityCapped(Priority),
    #[error("you may not make {0} calls on this channel, so yours count as normal")]
    NotPermitted(CallType),
    #[error(
        "{name}'s radio weighed your {call_type} call as normal: its config may not allow you one"
    )]
    WeighedAsNormal { name: String, call_type: CallType },
    #[error("{0} has an emergency, and could not call you")]
    EmergencyCallMissed(String),
    #[error("more than {0} alerts stand, and further ones are not shown")]
    TooManyAlerts(usize),
    #[error("your alert from before this start still stands, so you are in an emergency")]
    AlertResumed,

    #[error("no microphone: others cannot hear you ({0})")]
    NoMicrophone(String),
    #[error("no speaker: you cannot hear others ({0})")]
    NoSpeaker(String),
    #[error("{0}")]
    DeviceImpaired(String),
    #[error("the microphone gives pure silence: unmute it, or give the terminal permission")]
    MicrophoneSilent,
    #[error("the microphone gives no sound yet: wait for the pip, or unmute it")]
    MicrophoneSlow,
    #[error("a howl: your microphone hears a listener's speaker, so you are sent quieter")]
    Howl,
    #[error("{0}")]
    GlobalKey(String),

    #[error("cannot write {output}: {error}. Talking goes on, and it is tried again")]
    OutputFailed { output: String, error: String },
    #[error("{0} cannot keep up, so records are being left out of it")]
    OutputBehind(String),
    #[error("{count} records were left out of {output}, which could not keep up")]
    RecordsLost { output: String, count: u64 },
    #[error("`talkburst ctl` cannot reach this client: {0}")]
    NoControl(String),
    #[error("settings cannot be kept in {place}: {error}")]
    StateUnwritable { place: String, error: String },
    #[error("remembered settings are ignored: {0}")]
    StateUnreadable(String),
    #[error(
        "t205 × c205 + t233 is {hand_over}, not below t203 ({t203}): listeners may give up on a hand-over"
    )]
    SlowHandOver { hand_over: String, t203: String },
    #[error(
        "the channels {0:?} and {1:?} have one address, and so are one channel; remove a group line"
    )]
    SharedAddress(String, String),
    #[error(
        "the channel {0:?} has the address of main; remove its group line to meet those who type its name"
    )]
    AddressOfMain(String),

    #[error("{0}")]
    BadCommand(String),
    #[error("no channel called {0:?} is heard")]
    NotHeard(String),
    #[error("that channel is already heard, as {0:?}")]
    AlreadyHeard(String),
    #[error("at most {0} channels can be heard at once")]
    TooManyChannels(usize),
    #[error("{0}")]
    Shortage(String),
    #[error("PTT already goes to the channel that was last heard")]
    NothingToReplyTo,
    #[error("nothing earlier to replay")]
    NothingToReplay,
    #[error("cannot replay while someone is talking")]
    ReplayWhileTalking,
    #[error("let go of PTT to test the microphone")]
    TestWhileTalking,
    #[error("text what? Give the words")]
    EmptyText,
    #[error("a text has at most {most} characters, and this has {length}")]
    TextTooLong { length: usize, most: usize },
    #[error("at most {most} texts go out in {} s, so this one has not; try again", .within.as_secs())]
    TooManyTexts { most: usize, within: Duration },
    #[error("nobody else has an alert")]
    NoAlert,
    #[error("nobody called {0:?} has an alert")]
    NoAlertOf(String),
    #[error("nobody is calling")]
    NobodyCalling,
    #[error("no private call is connected")]
    NotInCall,
    #[error("hang up first: there is one call at a time")]
    AlreadyInCall,
    #[error("nobody called {0:?} can be called on this channel")]
    UnknownCallee(String),
    #[error("{0:?} takes no calls here: it may only be listening to this channel")]
    CalleeListens(String),
    #[error("{whom:?} could be any of {ids}; call one by its ID")]
    SeveralCallees { whom: String, ids: String },
}

/// The end of a fault, or a change that the radio has coped with by itself.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Relief {
    #[error("now on {0}")]
    Network(String),
    #[error("the ports of {0} are free, and it is heard again")]
    Ports(String),
    #[error("sending no longer fails")]
    Sending,
    #[error("the channel is no longer too large")]
    Room,
    #[error("awake again, and rejoining the channel")]
    Awake,
    #[error("another client has our SSRC, so we took a new one")]
    NewSsrc,
    #[error("another radio has the ID that was made up for you, so yours is now {0}")]
    NewId(String),
    #[error("the microphone is now {0}")]
    Microphone(String),
    #[error("the speaker is now {0}")]
    Speaker(String),
    #[error("the microphone is live")]
    MicrophoneLive,
    #[error("hold {0} to talk from any window")]
    GlobalKey(String),
    #[error("{0} is written again, but has a gap")]
    Output(String),
}

impl Fault {
    pub const SPEECH_LOST: &str = "speech-lost";

    /// Scripts rely on these words. `docs/scripting.md` lists them.
    pub fn code(&self) -> &'static str {
        match self {
            Self::On(_, fault) => fault.code(),
            Self::NoNetwork(_) | Self::PoorInterface { .. } => "network",
            Self::PortTaken(_) | Self::NoSocket(..) => "port",
            Self::CannotSend { .. } => "send",
            Self::UnknownPeer(_) => "peer-name",
            Self::OtherSubnet(_) => "other-subnet",
            Self::TwoNetworks { .. } => "two-networks",
            Self::Crowded(_) | Self::NotServed(_) => "crowded",
            Self::SpeechLost { .. } => Self::SPEECH_LOST,
            Self::NeedsPassphrase(_) => "passphrase",
            Self::OtherPassphrase | Self::NoPassphrase | Self::PeerUndecryptable(_) => {
                "undecryptable"
            }
            Self::OtherGroup(_) | Self::CallElsewhere(_) => "other-group",
            Self::SharedId(_) => "shared-id",
            Self::PriorityCapped(_) => "priority-capped",
            Self::NotPermitted(_) | Self::WeighedAsNormal { .. } => "not-permitted",
            Self::EmergencyCallMissed(_) => "emergency-call-missed",
            Self::TooManyAlerts(_) => "too-many-alerts",
            Self::AlertResumed => "alert-resumed",
            Self::NoMicrophone(_) => "microphone",
            Self::NoSpeaker(_) => "speaker",
            Self::DeviceImpaired(_) => "device-impaired",
            Self::MicrophoneSilent | Self::MicrophoneSlow => "microphone-silent",
            Self::Howl => "howl",
            Self::GlobalKey(_) => "global-key",
            Self::OutputFailed { .. } => "output-failed",
            Self::OutputBehind(_) | Self::RecordsLost { .. } => "output-behind",
            Self::NoControl(_) => "ctl",
            Self::StateUnwritable { .. } | Self::StateUnreadable(_) => "state",
            Self::SlowHandOver { .. } => "timers",
            Self::SharedAddress(..) | Self::AddressOfMain(_) | Self::AlreadyHeard(_) => {
                "shared-address"
            }
            Self::BadCommand(_) | Self::EmptyText | Self::TextTooLong { .. } => "bad-command",
            Self::TooManyTexts { .. } => "too-many-texts",
            Self::NotHeard(_) | Self::NothingToReplyTo => "no-channel",
            Self::TooManyChannels(_) => "too-many-channels",
            Self::Shortage(_) => "shortage",
            Self::NothingToReplay => "no-replay",
            Self::ReplayWhileTalking | Self::TestWhileTalking | Self::AlreadyInCall => "busy",
            Self::NoAlert | Self::NoAlertOf(_) => "no-alert",
            Self::NobodyCalling | Self::NotInCall => "no-call",
            Self::UnknownCallee(_) | Self::CalleeListens(_) | Self::SeveralCallees { .. } => {
                "no-callee"
            }
        }
    }

    /// What to do about it, where its own words do not say.
    pub fn advice(&self) -> Option<&'static str> {
        Some(match self {
            Self::NoNetwork(_) | Self::PoorInterface { .. } => {
                "Connect to the LAN, or choose with --interface."
            }
            Self::TwoNetworks { .. } => {
                "Bring the crew onto one network, or choose with --interface."
            }
            Self::PortTaken(_) => {
                "End that program, or give the channel another port in everyone's config."
            }
            Self::NeedsPassphrase(_) => "Type it on the screen, or set TALKBURST_PASSPHRASE.",
            Self::OtherPassphrase | Self::NoPassphrase | Self::PeerUndecryptable(_) => {
                "Everyone needs the same passphrase, or none."
            }
            Self::NoMicrophone(_) => {
                "Plug one in, or choose one from `talkburst devices` with --input."
            }
            Self::NoSpeaker(_) => {
                "Plug one in, or choose one from `talkburst devices` with --output."
            }
            Self::DeviceImpaired(_) => {
                "Restart the sound server, or choose another from `talkburst devices`."
            }
            _ => return None,
        })
    }

    /// Nothing that the user says gets out.
    pub fn stops_sending(&self) -> bool {
        matches!(
            self,
            Self::NoNetwork(_) | Self::PortTaken(_) | Self::NoSocket(..) | Self::CannotSend { .. }
        )
    }

    /// The same, naming its `channel` unless PTT goes there.
    pub fn on(self, channel: &str, is_joined: bool) -> Self {
        if is_joined { self } else { Self::On(channel.into(), Box::new(self)) }
    }
}

impl Relief {
    /// That of the fault which it ends.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Network(_) => "network",
            Self::Ports(_) => "port",
            Self::Sending => "send",
            Self::Room => "crowded",
            Self::Awake => "sleep",
            Self::NewSsrc => "shared-ssrc",
            Self::NewId(_) => "shared-id",
            Self::Microphone(_) => "microphone",
            Self::Speaker(_) => "speaker",
            Self::MicrophoneLive => "microphone-silent",
            Self::GlobalKey(_) => "global-key",
            Self::Output(_) => "output-failed",
        }
    }
}

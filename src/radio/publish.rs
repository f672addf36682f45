//! The radio's edge. Each part's news becomes, here and once, a line of the history, a tone and a
//! whole public event.

use std::time::Duration;

use super::attendance;
use super::console::Step;
use super::history::{Burst, Kind, Text};
use super::reasons;
use super::scene::Scene;
use super::session;
use super::switchboard::Voice;
use super::walk::Probed;
use crate::call::alerts::Who;
use crate::call::{GroupNews, alerts, private, texts};
use crate::effect::{Direction, Effect, Ending, Event, GroupCallChange, GroupCallStatus, Outcome};
use crate::fault::Fault;
use crate::floor::Effect as Floor;
use crate::router::Recovered;
use crate::time::millis;
use crate::voice::{self, Cue, Frame, Playback};
use crate::wire::{CallType, Ssrc, UserId, printable};
use crate::{roster, router};

pub trait Publish {
    fn publish(self, step: &mut Step, scene: Scene);
}

/// For an event that names no channel, and so can only be of the joined one.
fn tell_if_joined(step: &mut Step, scene: Scene, event: Event) {
    if step.is_joined(scene.conversation.channel) {
        step.tell(event);
    }
}

impl Publish for Fault {
    fn publish(self, step: &mut Step, scene: Scene) {
        step.tell(self.on(scene.channel, step.is_joined(scene.conversation.channel)));
    }
}

impl Publish for session::News {
    fn publish(self, step: &mut Step, scene: Scene) {
        let Scene { conversation, roster, .. } = scene;
        let (history, me) = (&mut step.console.history, roster.me().ssrc);
        match &self {
            Self::Sending { is_active: false, .. } => history.close(conversation, me),
            Self::Sending { call_type, .. } => history.retype(conversation, me, *call_type),
            Self::Decided(Floor::TimeUp) => history.cut_off(scene, me, None),
            Self::Decided(Floor::Preempted(by)) => {
                history.cut_off(scene, me, Some(by.party.clone()))
            }
            Self::Message(Direction::Received, message, _) => history.overhear(scene, message),
            _ => {}
        }
        match self {
            Self::Playback(playback) => playback.publish(step, scene),
            Self::Unplayable { ssrc, is_over: true } => history.close(conversation, ssrc),
            Self::Unplayable { ssrc, .. } => history.note_unplayable(step.now, scene, ssrc),
            Self::Talker { ssrc, call_type, is_new_emergency } => {
                history.retype(conversation, ssrc, call_type);
                history.learn_names(scene);
                if is_new_emergency {
                    step.cue(Cue::Emergency);
                }
                if call_type == CallType::Emergency
                    || !step.console.switchboard.shuts_out(conversation)
                {
                    let (user, channel) = (scene.user_of(ssrc), scene.channel.into());
                    let playable = scene.session.listener().can_play(ssrc);
                    step.tell(Event::Talker { ssrc, user, call_type, channel, playable });
                }
            }
            Self::Sync { direction, ssrc, timestamp } => {
                step.tell(Event::Sync { direction, ssrc, timestamp })
            }
            // Our own part in floor control is told only of wherever PTT goes.
            _ if conversation != step.ptt() => {}
            Self::Decided(decision) => decision.publish(step, scene),
            Self::Denied(cause, phrase) => {
                let why = reasons::why_denied(
                    cause,
                    scene.holder().as_ref(),
                    scene.session.floor().rank(),
                );
                let quoted = phrase.map(|phrase| format!("\"{}\": ", printable(&phrase)));
                step.tell(Event::Denied { cause, reason: quoted.unwrap_or_default() + &why });
                step.cue(Cue::Denied);
            }
            Self::WeighedAsNormal(talker) => step.tell(Fault::WeighedAsNormal {
                name: roster.name_of(talker, scene.user_of(talker).as_ref()),
                call_type: scene.session.floor().rank().call_type,
            }),
            Self::Message(direction, message, basis) => {
                let (call_type, basis) =
                    (message.indicator.call_type(), basis.map(|it| it.to_string()));
                step.tell(Event::Floor { direction, message, call_type, basis });
            }
            Self::Pressed => step.console.presses += 1,
            Self::Press { outcome, after, rank } => {
                let (number, after_ms) = (step.console.presses, millis(after));
                step.tell(Event::Press { number, outcome, after_ms, rank });
                if outcome == Outcome::Queued {
                    step.cue(Cue::Queued);
                }
            }
            Self::Sending { is_active: active, call_type, packets } => {
                step.console.microphone.owes_go_ahead &= active;
                let (private, packets) = (conversation.is_private(), (!active).then_some(packets));
                step.tell(Event::Sending { active, call_type, private, packets });
            }
            Self::GoAhead => step.console.microphone.owes_go_ahead = true,
        }
    }
}

impl Publish for Floor {
    fn publish(self, step: &mut Step, scene: Scene) {
        let (event, cue) = match self {
            Self::Changed { from, to, basis } => {
                (Event::State { from, to, basis: basis.to_string() }, None)
            }
            Self::Queued(position) => (Event::Queued { position }, None),
            Self::Offered => (Event::Offered, Some(Cue::YourTurn)),
            Self::Broadcast(user) => (Event::Broadcast { user }, None),
            Self::Preempted(by) => {
                let name = scene.roster.name_of(by.party.ssrc, Some(&by.party.user));
                let is_upgrader = scene.session.floor().upgrader() == Some(&by.party.user);
                let reason =
                    reasons::why_cut_off(&name, by.rank(), scene.session.held_rank(), is_upgrader);
                (Event::Preempted { rank: by.rank(), by: by.party, reason }, Some(Cue::Preempted))
            }
            Self::TimeNearlyUp => (Event::TimeNearlyUp, Some(Cue::TimeNearlyUp)),
            Self::TimeUp => (Event::TimeUp, Some(Cue::Preempted)),
            Self::Ruled { request, against, verdict } => (
                Event::Ruling { request: request.rank(), from: request.party, against, verdict },
                None,
            ),
            Self::Recovered(rule) => (Event::Recovery { rule }, None),
            // The session has news of its own for these.
            Self::Send(_) | Self::Play | Self::Talker(_) | Self::Denied(_) | Self::Inactive => {
                return;
            }
        };
        if cue == Some(Cue::Preempted) {
            step.console.guard.interrupted = Some(step.now);
        }
        if let Some(cue) = cue {
            step.cue(cue);
        }
        step.tell(event);
    }
}

impl Publish for Playback {
    fn publish(self, step: &mut Step, scene: Scene) {
        let (conversation, console) = (scene.conversation, &mut *step.console);
        let is_emergency = scene.session.listener().is_emergency();
        match self {
            Self::Sound(sound) => step.play(Voice::Live(conversation), is_emergency, sound),
            Self::Frame(frame) => {
                let missed = console.switchboard.misses(conversation, is_emergency);
                console.history.keep(step.now, scene, &frame, missed);
                let Frame { talker: ssrc, timestamp, payload } = frame;
                if console.switchboard.tells_of_frame(conversation, ssrc) {
                    step.effects.push(Effect::Frame { ssrc, payload, timestamp });
                }
            }
            Self::Finished(ssrc, stats) => {
                console.history.close(conversation, ssrc);
                let was_heard = console.switchboard.has_speaker(Voice::Live(conversation));
                if console.switchboard.tells_of_end(conversation, ssrc) {
                    let (user, channel) = (scene.user_of(ssrc), scene.channel.into());
                    step.tell(Event::Burst { ssrc, user, stats, channel });
                }
                if was_heard && scene.session.is_floor_free() {
                    step.cue(Cue::EndOfBurst);
                }
            }
        }
    }
}

impl Publish for roster::News {
    fn publish(self, step: &mut Step, scene: Scene) {
        let channel = scene.channel.into();
        match self {
            Self::Joined { user, name } => {
                step.console.history.learn_names(scene);
                if user == scene.roster.me().user {
                    Fault::SharedId(name.clone()).publish(step, scene);
                }
                step.tell(Event::Peer { user, name, present: true, channel, silent_ms: None });
            }
            Self::Left { user, name, silence, .. } => {
                let silent_ms = silence.map(millis);
                step.tell(Event::Peer { user, name, present: false, channel, silent_ms })
            }
            Self::Note { party, name, text } => {
                tell_if_joined(step, scene, Event::Note { party, name, text })
            }
        }
    }
}

impl Publish for alerts::News {
    fn publish(self, step: &mut Step, scene: Scene) {
        let alert = |user: &UserId, active, lost| Event::Alert {
            user: user.clone(),
            active,
            lost,
            channel: scene.channel.into(),
        };
        let (who, kind, event, cue) = match &self {
            Self::Raised(who) => {
                let siren = (!who.is_me).then_some(Cue::Emergency);
                (who, Kind::AlertRaised, Some(alert(&who.user, true, false)), siren)
            }
            Self::Resumed(who) => {
                Fault::AlertResumed.publish(step, scene);
                (who, Kind::AlertResumed, Some(alert(&who.user, true, false)), None)
            }
            Self::Lost(who) => {
                (who, Kind::AlertLost, Some(alert(&who.user, true, true)), Some(Cue::Emergency))
            }
            Self::Found(who) => (who, Kind::AlertFound, Some(alert(&who.user, true, false)), None),
            Self::Taken { of, by } => {
                let (user, channel) = (of.user.clone(), scene.channel.into());
                let event = Event::AlertTaken { user, by: by.user.clone(), channel };
                let by = step.console.history.person_called(scene, by);
                (of, Kind::AlertTaken(by), Some(event), Some(Cue::Answered))
            }
            Self::Ended(who) => (who, Kind::AlertEnded, None, None),
            Self::Cleared(user) => return step.tell(alert(user, false, false)),
            Self::Unanswered => return step.cue_discreetly(Cue::Emergency),
            Self::Overflow(listed) => return Fault::TooManyAlerts(*listed).publish(step, scene),
            Self::Acknowledged(user) => {
                return tell_if_joined(step, scene, Event::AlertAck { user: user.clone() });
            }
        };
        let who = step.console.history.person_called(scene, who);
        step.console.history.note_of(step.now, scene, who, kind);
        if let Some(cue) = cue {
            step.cue(cue);
        }
        step.effects.extend(event.map(Effect::Event));
    }
}

impl Publish for texts::News {
    fn publish(self, step: &mut Step, scene: Scene) {
        let history = &mut step.console.history;
        match self {
            Self::Sent { id, words, is_alone } => {
                let me = history.person(scene, Some(scene.roster.me().ssrc), None);
                let text = Text { id: Some(id), is_alone, ..Text::new(&words) };
                history.note_of(step.now, scene, me, Kind::Text(text));
            }
            Self::Receipt { id, words: text, user, has_it: delivered } => {
                history.note_text_receipt(scene, id, user.clone(), delivered);
                step.tell(Event::TextReceipt { user, delivered, text });
            }
            Self::Received { user, words: text } => {
                let name = scene.roster.name_of_user(&user);
                let who =
                    history.person_called(scene, &Who { user: user.clone(), name, is_me: false });
                let (name, channel) = (who.name.to_string(), scene.channel.into());
                history.note_of(step.now, scene, who, Kind::Text(Text::new(&text)));
                step.cue_discreetly(Cue::Text);
                step.tell(Event::Text { user, name, text, channel });
            }
        }
    }
}

impl Publish for GroupNews {
    fn publish(self, step: &mut Step, scene: Scene) {
        let Self { status, call_type, user, reason, is_alarming } = self;
        let kind = match reason {
            GroupCallChange::Lapsed => Some(Kind::Lapsed),
            GroupCallChange::Resumed => None,
            GroupCallChange::Downgraded => Some(Kind::CallType(call_type)),
            _ => call_type.is_urgent().then_some(Kind::CallType(call_type)),
        };
        if let Some(kind) = kind.filter(|_| status == GroupCallStatus::Active) {
            step.console.history.note(step.now, scene, &user, kind);
        }
        if is_alarming {
            step.cue(Cue::Emergency);
        }
        tell_if_joined(step, scene, Event::GroupCall { status, call_type, user, reason });
    }
}

/// Its scene is the channel that the call goes through.
impl Publish for private::News {
    fn publish(self, step: &mut Step, scene: Scene) {
        match self {
            Self::Changed { user, name, status, reason, is_emergency: emergency } => {
                if reason == Some(Ending::Missed) {
                    step.console.history.note(step.now, scene, &user, Kind::MissedCall);
                }
                step.tell(Event::Call { user, name, status, reason, emergency });
            }
            // The microphone would send the ring, or the tone of a missed call, to the channel.
            Self::Tone(cue) if cue != Cue::Emergency && scene.session.sending_since().is_some() => {
            }
            Self::Tone(cue) => step.cue(cue),
            Self::Warning(fault) => step.tell(fault),
            Self::Refusal(why) => step.refuse(&why),
        }
    }
}

impl Publish for router::News {
    fn publish(self, step: &mut Step, scene: Scene) {
        let event = match self {
            Self::Warning(fault) => return fault.publish(step, scene),
            Self::Paths(user, paths) => Event::Path { user, paths },
            Self::Relief(relief) => relief.into(),
            Self::Receipt { listener, burst, status } => {
                let (user, whole) = (listener.user.clone(), status.is_whole());
                step.console.history.note_receipt(scene, burst, listener, status);
                Event::Receipt { user, whole, status: Some(status), timestamp: Some(burst) }
            }
            Self::Nearby(it) => {
                Event::Nearby { channel: it.name, channel_id: it.id, keyed: it.is_keyed }
            }
            Self::Dropped { count, reason, from } => {
                Event::Dropped { count, reason, from: Some(from) }
            }
        };
        tell_if_joined(step, scene, event);
    }
}

/// Of this talker's.
impl Publish for ((Ssrc, Option<UserId>), Recovered) {
    fn publish(self, step: &mut Step, scene: Scene) {
        let ((ssrc, user), recovered) = self;
        let who = step.console.history.person(scene, Some(ssrc), user.clone());
        let name = who.name.to_string();
        let (began, call_type, frames) = match recovered {
            Recovered::Speech { began, call_type, frames } => (began, call_type, frames),
            Recovered::Gap { began, length } => {
                step.console.history.note_gap(began, scene, who, length);
                return Fault::SpeechLost { name, length }.publish(step, scene);
            }
        };
        let length: Duration = frames.iter().map(|(_, it)| voice::excerpt(0, it).length()).sum();
        let (timestamp, late) = (frames.first().map_or(0, |&(first, _)| first), step.now - began);
        step.console.history.keep_late(
            began,
            scene,
            who,
            Burst::fetched(call_type, length, late),
            &frames,
        );
        if call_type == CallType::Emergency
            || !step.console.switchboard.shuts_out(scene.conversation)
        {
            let (seconds, late_ms, channel) =
                (length.as_secs_f64(), millis(late), scene.channel.into());
            step.effects.push(Effect::CaughtUp { ssrc, name, began, frames });
            step.tell(Event::CaughtUp {
                ssrc,
                user,
                seconds,
                call_type,
                channel,
                timestamp,
                late_ms,
            });
        }
    }
}

impl Publish for attendance::News {
    fn publish(self, step: &mut Step, scene: Scene) {
        let (user, kind) = match self {
            Self::Vanished(user) => (user, Kind::Vanished),
            Self::Returned { user, silence } => (user, Kind::Returned(silence)),
            Self::Range { .. } if !step.is_joined(scene.conversation.channel) => return,
            Self::Range { is_in_range: in_range, silence } => {
                // A walk test sounds these for each link.
                if step.console.walk.is_none() {
                    step.cue(if in_range { Cue::Regained } else { Cue::Lost });
                }
                step.tell(Event::Range { in_range, silent_ms: millis(silence) });
                let kind = if in_range { Kind::BackInRange(silence) } else { Kind::OutOfRange };
                (scene.roster.me().user.clone(), kind)
            }
        };
        step.console.history.note(step.now, scene, &user, kind);
    }
}

impl Publish for Probed {
    fn publish(self, step: &mut Step, _: Scene) {
        let Self { user, is_answered: answered, after, quality, is_lost: lost, was_lost } = self;
        if lost != was_lost {
            step.cue(if lost { Cue::Lost } else { Cue::Regained });
        }
        step.tell(Event::Probe { user, answered, after_ms: millis(after), quality, lost });
    }
}

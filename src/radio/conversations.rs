//! The conversations that one channel carries, and the way out for all that is said on it.

use super::attendance::Attendance;
use super::console::Step;
use super::publish::Publish;
use super::scene::Scene;
use super::session::{Outputs, Session};
use super::settings::{Channel, Presence};
use crate::Time;
use crate::effect::{ChannelId, Conversation, Effect, Event, Line, Outbound, Output, Ports};
use crate::floor::{self, CallKind, Input, Participant, StateName};
use crate::roster::Roster;
use crate::router::{Context, FarEnd, Router};
use crate::voice::Dropouts;
use crate::wire::{PAYLOAD_TYPE, Party};

#[derive(Debug)]
pub struct Conversations {
    pub id: ChannelId,
    pub channel: Channel,
    pub roster: Roster,
    pub attendance: Attendance,
    pub dropouts: Dropouts,
    pub router: Router,
    /// For each line. The private one rests unless a call is connected.
    pub sessions: [Session; 2],
    /// What call control has settled for each: the kind of call that we are in on the channel, with
    /// the payload type of its voice, and the other side of the private call.
    pub group_call: (Option<CallKind>, u8),
    far_end: Option<FarEnd>,
}

impl Conversations {
    pub fn new(step: &mut Step, me: Party, channel: Channel) -> Self {
        let console = &mut *step.console;
        let session = |random: &mut _| {
            let floor = Participant::new(me.clone(), floor::Settings::default());
            Session::new(floor, console.voice.clone(), random)
        };
        let sessions = [session(&mut console.random), session(&mut console.random.clone())];
        Self {
            id: channel.address(),
            roster: Roster::new(step.now, me, &console.name, &channel.id, console.random.fork()),
            attendance: Attendance::new(console.presence == Presence::Silent),
            dropouts: Dropouts::default(),
            router: Router::default(),
            sessions,
            group_call: (None, PAYLOAD_TYPE),
            far_end: None,
            channel,
        }
    }

    pub fn session(&self, line: Line) -> &Session {
        &self.sessions[line as usize]
    }

    pub fn scene(&self, line: Line) -> Scene<'_> {
        let conversation = Conversation { channel: self.id, line };
        Scene {
            conversation,
            channel: &self.channel.name,
            session: self.session(line),
            roster: &self.roster,
            attendance: &self.attendance,
        }
    }

    /// The router, and what it reads.
    pub fn routing(&mut self, now: Time) -> (&mut Router, Context<'_>) {
        let ports = Ports { channel: self.id, floor: self.channel.floor_port };
        let (call, payload_type) = (self.far_end.as_ref(), self.group_call.1);
        let receivers = self.sessions.each_ref().map(|session| session.listener().receiver());
        (
            &mut self.router,
            Context { now, ports, roster: &self.roster, receivers, call, payload_type },
        )
    }

    pub fn set_far_end(&mut self, far_end: Option<FarEnd>) {
        let call = |far_end: &Option<FarEnd>| far_end.as_ref().map(|it| it.call_id);
        if call(&self.far_end) != call(&far_end) {
            self.router.forget_call();
        }
        self.far_end = far_end;
    }

    /// Has the session of `line` do `work`, and carries out what it answers.
    pub fn work(
        &mut self,
        step: &mut Step,
        line: Line,
        work: impl FnOnce(&mut Session, Time) -> Outputs,
    ) {
        let outputs = work(&mut self.sessions[line as usize], step.now);
        self.carry_on(step, line, outputs);
    }

    pub fn tell(&mut self, step: &mut Step, line: Line, input: &Input) {
        self.work(step, line, |session, now| session.handle(now, input));
    }

    /// Starts the channel's floor control again, for the call that we are in.
    pub fn resume(&mut self, step: &mut Step) {
        if let Some(kind) = self.group_call.0 {
            self.tell(step, Line::Channel, &Input::CallJoined(kind));
        }
    }

    /// Has PTT go to the channel, from a floor that was left in this state.
    pub fn take_ptt(&self, step: &mut Step, from: StateName) {
        step.console.switchboard.ptt = Conversation::on(self.id);
        let to = self.session(Line::Channel).floor().state();
        step.tell(Event::State { from, to, basis: "resumed".into() });
    }

    /// Sends and publishes what one of the channel's other parts has answered.
    pub fn carry(
        &mut self,
        step: &mut Step,
        outputs: impl IntoIterator<Item = Output<impl Publish>>,
    ) {
        self.carry_on(step, Line::Channel, outputs);
    }

    pub fn publish(&self, step: &mut Step, news: impl Publish) {
        news.publish(step, self.scene(Line::Channel));
    }

    fn carry_on(
        &mut self,
        step: &mut Step,
        line: Line,
        outputs: impl IntoIterator<Item = Output<impl Publish>>,
    ) {
        for output in outputs {
            match output {
                Output::Tell(news) => news.publish(step, self.scene(line)),
                Output::Send(outbound)
                    if !step.console.takes_part() && !matches!(outbound, Outbound::Report(_)) => {}
                Output::Send(outbound) => {
                    let (router, cx) = self.routing(step.now);
                    step.effects
                        .extend(router.send(cx, line, &outbound).into_iter().map(Effect::Send));
                }
            }
        }
    }
}

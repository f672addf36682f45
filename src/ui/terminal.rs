//! Taking over the terminal, and giving it back on quit, signal or panic.

use std::io::{self, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

use crossterm::event::{self, Event, KeyboardEnhancementFlags};
use crossterm::style::Print;
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute, queue};
use ratatui::backend::CrosstermBackend;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::{Frame, TerminalOptions, Viewport};

use super::abilities::Abilities;
use super::output::Output;
use super::painter::paint;
use crate::resources;
use crate::time::ms;
use crate::wire::printable;

/// A terminal that never says whether it reports releases holds the first frame up this long.
const QUERY_WAIT: Duration = ms(150);
/// Clicks and the wheel. crossterm's own command also reports every movement of the pointer.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1006h";
/// Without all of these flags kitty reports a repeat as a press. Others ignore them.
const EVERY_KEY: event::PushKeyboardEnhancementFlags =
    event::PushKeyboardEnhancementFlags(KeyboardEnhancementFlags::all());
/// xterm's stack of window titles, which most terminals have.
const SAVE_TITLE: &str = "\x1b[22;0t";
const RESTORE_TITLE: &str = "\x1b]0;\x07\x1b[23;0t";

static IS_OPEN: AtomicBool = AtomicBool::new(false);

pub struct Terminal {
    output: Output,
    /// Unset if the next frame is to be drawn whole.
    shown: Option<Buffer>,
    abilities: Abilities,
    title: String,
    takes_text: bool,
    pub promises_releases: bool,
}

impl Terminal {
    /// Sends each of the terminal's events to `events`, and `None` if it goes away.
    pub fn open<T: From<Option<Event>> + Send + 'static>(
        events: SyncSender<T>,
    ) -> io::Result<Self> {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            restore();
            report(panic);
        }));
        let mut opened = Self {
            output: Output::start()?,
            shown: None,
            abilities: Abilities::of_environment(),
            title: String::new(),
            takes_text: false,
            promises_releases: cfg!(windows),
        };
        take_over()?;
        // The first call opens what crossterm reads from, which may fail.
        event::poll(Duration::ZERO)?;
        let (answer, answered) = mpsc::channel();
        resources::spawn(move || {
            let _ = answer.send(terminal::supports_keyboard_enhancement().unwrap_or(false));
            while let Ok(event) = event::read() {
                if events.send(Some(event).into()).is_err() {
                    return;
                }
            }
            let _ = events.send(None.into());
        })?;
        opened.promises_releases |= answered.recv_timeout(QUERY_WAIT).unwrap_or(false);
        Ok(opened)
    }

    /// While a terminal reports every key, crossterm loses the letters made with `AltGr` or a dead key.
    pub fn take_text(&mut self, takes_text: bool) -> io::Result<()> {
        match (std::mem::replace(&mut self.takes_text, takes_text), takes_text) {
            _ if cfg!(windows) => Ok(()),
            (false, true) => execute!(self.output, event::PopKeyboardEnhancementFlags),
            (true, false) => execute!(self.output, EVERY_KEY),
            _ => Ok(()),
        }
    }

    /// Gives the terminal back and stops, as Ctrl-Z does, until the shell continues us.
    pub fn suspend(&mut self) -> io::Result<()> {
        #[cfg(unix)]
        {
            self.take_text(false)?;
            self.output.wait();
            restore();
            rustix::process::kill_current_process_group(rustix::process::Signal::TSTP)?;
            take_over()?;
            self.title.clear();
        }
        self.clear();
        Ok(())
    }

    pub fn set_title(&mut self, title: &str) -> io::Result<()> {
        if self.title == title || self.output.is_behind()? {
            return Ok(());
        }
        title.clone_into(&mut self.title);
        execute!(self.output, terminal::SetTitle(self.abilities.adapt_text(&printable(title))))
    }

    pub fn ring_bell(&mut self) -> io::Result<()> {
        if self.output.is_behind()? { Ok(()) } else { execute!(self.output, Print('\x07')) }
    }

    /// Has the next frame drawn whole.
    pub fn clear(&mut self) {
        self.shown = None;
    }

    /// A terminal that is behind misses the frame.
    pub fn draw(&mut self, draw: impl FnOnce(&mut Frame)) -> io::Result<()> {
        if !IS_OPEN.load(Relaxed) {
            return Err(io::Error::other("another thread panicked"));
        }
        // Only ratatui's terminal can make a frame. This one leads nowhere.
        let (area, nowhere) = (area(), CrosstermBackend::new(io::sink()));
        let options = TerminalOptions { viewport: Viewport::Fixed(area) };
        let mut canvas = ratatui::Terminal::with_options(nowhere, options)?;
        draw(&mut canvas.get_frame());
        if self.output.is_behind()? {
            return Ok(());
        }
        let mut next = std::mem::take(canvas.current_buffer_mut());
        self.abilities.adapt(&mut next);
        let shown = self.shown.take().filter(|shown| shown.area == area);
        if shown.is_none() {
            queue!(self.output, terminal::Clear(terminal::ClearType::All))?;
        }
        paint(&mut self.output, &shown.unwrap_or_else(|| Buffer::empty(area)), &next)?;
        self.shown = Some(next);
        self.output.flush()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.output.wait();
        restore();
    }
}

/// A serial line and some containers give their size as 0×0.
fn area() -> Rect {
    let (columns, rows) = terminal::size().unwrap_or_default();
    let known = |given: u16, variable: &str, usual: u16| {
        let told = std::env::var(variable).ok().and_then(|value| value.parse().ok());
        [Some(given), told].into_iter().flatten().find(|&size| size > 0).unwrap_or(usual)
    };
    Rect::new(0, 0, known(columns, "COLUMNS", 80), known(rows, "LINES", 24))
}

fn take_over() -> io::Result<()> {
    terminal::enable_raw_mode()?;
    IS_OPEN.store(true, Relaxed);
    execute!(
        io::stdout(),
        EnterAlternateScreen,
        terminal::DisableLineWrap,
        cursor::Hide,
        event::EnableFocusChange
    )?;
    if cfg!(windows) {
        execute!(io::stdout(), event::EnableMouseCapture)
    } else {
        // A pasted space is bracketed, so that it cannot key the microphone.
        execute!(
            io::stdout(),
            Print(SAVE_TITLE),
            Print(MOUSE_ON),
            event::EnableBracketedPaste,
            EVERY_KEY
        )
    }
}

/// Each step is tried, since a terminal that has hung up fails them all.
fn restore() {
    if !IS_OPEN.swap(false, Relaxed) {
        return;
    }
    if !cfg!(windows) {
        let _ = execute!(
            io::stdout(),
            event::PopKeyboardEnhancementFlags,
            event::DisableBracketedPaste,
            Print(RESTORE_TITLE)
        );
    }
    let _ = execute!(io::stdout(), event::DisableMouseCapture, event::DisableFocusChange);
    let _ = execute!(io::stdout(), terminal::EnableLineWrap, LeaveAlternateScreen, cursor::Show);
    let _ = terminal::disable_raw_mode();
}

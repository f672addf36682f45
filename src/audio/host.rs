//! Which of cpal's hosts is used.

use cpal::traits::HostTrait;

/// Something to be done with whichever host there is.
pub trait Job {
    type Output;

    fn run(self, host: &impl HostTrait, kind: Kind) -> Self::Output;
}

#[derive(Debug)]
pub enum Kind {
    /// A sound server, or the system's own. The devices that it has can be asked for at any time.
    Managed,
    /// Asking ALSA for its devices opens each. It comes with the error of a server that refused us.
    #[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "only Linux has it"))]
    Alsa(Option<cpal::Error>),
}

/// A host does not outlive its sound server, so each job gets a new one.
#[cfg(target_os = "linux")]
pub fn with_host<J: Job>(job: J) -> Result<J::Output, cpal::Error> {
    Ok(match super::pulse::Host::connect() {
        Ok(Some(server)) => job.run(&server, Kind::Managed),
        refused => job.run(&cpal::host_from_id(cpal::HostId::Alsa)?, Kind::Alsa(refused.err())),
    })
}

#[cfg(not(target_os = "linux"))]
#[expect(clippy::unnecessary_wraps, reason = "it can fail on Linux")]
pub fn with_host<J: Job>(job: J) -> Result<J::Output, cpal::Error> {
    Ok(job.run(&cpal::default_host(), Kind::Managed))
}

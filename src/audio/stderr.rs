//! ALSA and its plug-ins print to standard error whenever a device is probed, which would
//! scribble over the screen.

/// Discards standard error until it is dropped, or a panic needs it.
#[derive(Debug)]
pub struct QuietStderr {
    #[cfg(target_os = "linux")]
    original: Option<std::sync::Arc<std::os::fd::OwnedFd>>,
}

#[cfg(target_os = "linux")]
impl QuietStderr {
    pub fn begin() -> Self {
        use std::os::fd::AsFd;
        use std::sync::Arc;

        let redirect = || {
            let original = Arc::new(std::io::stderr().as_fd().try_clone_to_owned().ok()?);
            let null = std::fs::File::options().write(true).open("/dev/null").ok()?;
            rustix::stdio::dup2_stderr(&null).ok()?;
            let for_panic = Arc::clone(&original);
            let report = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                let _ = rustix::stdio::dup2_stderr(&for_panic);
                report(panic);
            }));
            Some(original)
        };
        Self { original: redirect() }
    }
}

impl QuietStderr {
    /// Standard error as it was, for our own words.
    #[cfg_attr(
        not(target_os = "linux"),
        expect(clippy::unused_self, reason = "only Linux redirects it")
    )]
    pub fn original(&self) -> Box<dyn std::io::Write + Send> {
        #[cfg(target_os = "linux")]
        if let Some(Ok(original)) = self.original.as_ref().map(|original| original.try_clone()) {
            return Box::new(std::fs::File::from(original));
        }
        Box::new(std::io::stderr())
    }
}

#[cfg(not(target_os = "linux"))]
impl QuietStderr {
    pub fn begin() -> Self {
        Self {}
    }
}

#[cfg(target_os = "linux")]
impl Drop for QuietStderr {
    fn drop(&mut self) {
        if let Some(original) = &self.original {
            let _ = rustix::stdio::dup2_stderr(original);
        }
    }
}

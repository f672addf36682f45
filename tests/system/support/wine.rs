//! A new Wine prefix, for the program as built for Windows.

use std::process::Command;

use super::Host;

/// Rust's standard library takes its randomness from a DLL that Wine 8 lacks.
const RANDOMNESS: &str = "#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *to, SIZE_T size) { return RtlGenRandom(to, size); }";

pub struct Wine<'a>(&'a Host);

impl<'a> Wine<'a> {
    /// Before the host starts a sound server or a display for Wine to use.
    pub fn prepare(host: &mut Host) {
        let without_dotnet_or_a_browser = "mscoree,mshtml=";
        host.environment.push(("WINEDLLOVERRIDES", without_dotnet_or_a_browser.into()));
        host.environment.push(("WINEDEBUG", "-all".into()));
    }

    pub fn start(host: &'a Host) -> Self {
        host.write("random.c", RANDOMNESS);
        // Wine's services would otherwise hold the output of the first program open.
        host.sh("exec >wine.log 2>&1
            mkdir .wine; wineserver -p120; wine wineboot -i; wine winecfg -v win10
            x86_64-w64-mingw32-gcc -shared random.c -ladvapi32 -o .wine/drive_c/windows/system32/bcryptprimitives.dll");
        Self(host)
    }

    /// `variable` names the exe.
    pub fn command(&self, variable: &str) -> Command {
        let mut command = self.0.command("wine");
        command.arg(Self::exe(variable));
        command
    }

    pub fn exe(variable: &str) -> String {
        std::env::var(variable).expect("scripts/test-windows runs this")
    }
}

impl Drop for Wine<'_> {
    fn drop(&mut self) {
        let _ = self.0.command("sh").args(["-c", "wineserver -k; wineserver -w"]).status();
    }
}

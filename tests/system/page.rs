//! The report's page, in a real browser.

use serde_json::Value;

use crate::support::*;

const SCENARIO: &str = r#"
title = "<i>A</i> failing run"
user = [{ name = "Alice" }, { name = "<img src=x>", priority = 5 }]
step = [
  { at = "1s", say = "A higher priority cuts in", user = "Alice", talk = "2s" },
  { at = "2s", user = "<img src=x>", talk = "2s" },
  { at = "3s", user = "Alice", expect = { state = "listening" } },
  { at = "5s", say = "Alice is wrongly expected to talk" },
  { at = "6s", user = "Alice", expect = { state = "talking" } },
]"#;

/// The report has no scripts, so this page looks at it through a frame.
const PROBE: &str = r#"<meta charset="utf-8">
<iframe src="report.html" width="900" height="500" onload="look(this)"></iframe>
<script>
function look(frame) {
  const page = frame.contentDocument, all = (selector) => [...page.querySelectorAll(selector)];
  const found = {
    heading: page.querySelector("header").innerText.split("\n").filter(Boolean),
    folded: all("details:not([open]) .cases").length,
    injected: all("img, header i").length,
    tooWide: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    clipped: all(".wide").filter((it) => it.scrollHeight > it.clientHeight).length,
    deadLinks: all("a").filter((it) => !page.getElementById(it.hash.slice(1))).length,
    arrows: all(".sequence .head").filter((it) => it.getBoundingClientRect().width > 5).length,
    messages: all(".sequence circle").length,
  };
  page.querySelector(".verdicts a").click();
  setTimeout(() => {
    const moment = page.querySelector(":target"), { top, bottom } = moment.getBoundingClientRect();
    found.leadsTo = top >= 0 && bottom <= 501 ? moment.innerText : "out of sight";
    document.title = JSON.stringify(found).replaceAll("<", "‹").replaceAll(">", "›");
  }, 100);
}
</script>"#;

fn chromium(host: &Host, options: &str) -> String {
    // In the test's namespace we are root, whom Chromium gives no sandbox.
    host.sh(&format!(
        "timeout 100 $(command -v chromium || command -v chromium-browser) --headless --no-sandbox \
         --disable-gpu --user-data-dir=browser --allow-file-access-from-files {options}"
    ))
}

#[test]
fn a_failure_leads_to_its_moment_names_stay_text_and_nothing_is_cut_off() {
    let host = Host::alone();
    host.write("run.toml", SCENARIO);
    host.write("probe.html", PROBE);
    assert_eq!(host.talkburst("simulate run.toml --html report.html").0, 1);
    let page = chromium(&host, "--virtual-time-budget=5000 --dump-dom probe.html");
    let found = page.split_once("<title>").unwrap().1.split_once("</title>").unwrap().0;
    let found: Value = serde_json::from_str(found).unwrap();
    assert_eq!(
        found["heading"],
        json!(["‹i›A‹/i› failing run", "Simulated with seed 0, for 7.0 s", "FAIL"])
    );
    for (key, wanted) in
        [("folded", 1), ("injected", 0), ("tooWide", 0), ("clipped", 0), ("deadLinks", 0)]
    {
        assert_eq!(found[key], wanted, "{key}");
    }
    assert!(found["arrows"] == found["messages"] && found["arrows"].as_u64() > Some(5), "{found}");
    assert!(
        found["leadsTo"].as_str().unwrap().contains("Alice should have been allowed to talk"),
        "{found}"
    );

    chromium(&host, "--print-to-pdf=report.pdf report.html");
    assert!(std::fs::read(host.path("report.pdf")).unwrap().starts_with(b"%PDF"));
}

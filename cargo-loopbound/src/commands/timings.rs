//! `cargo loopbound --timings`: where the time and the memory of a run went.

use std::fs;
use std::time::Duration;

use loopbound_extract::Timings;
use serde_json::json;

use crate::args::Format;
use crate::output::{self, printable};

/// To standard error, since it differs from run to run and results never do.
pub(super) fn write(cargo: Duration, analysis: &Timings, output: Duration, format: Format) {
    let stages = [
        &[("cargo", cargo)],
        &*analysis.stages,
        &[("output", output)],
    ]
    .concat();
    let slowest: Vec<_> = (analysis.slowest.iter().map(|(path, time)| (&**path, *time))).collect();
    if format == Format::Json {
        let list = |rows: &[(&str, Duration)]| -> Vec<_> {
            (rows.iter())
                .map(|(name, time)| json!({"name": name, "seconds": time.as_secs_f64()}))
                .collect()
        };
        let document = json!({
            "stages": list(&stages),
            "slowest": list(&slowest),
            "peak_bytes": peak_bytes(),
        });
        return output::aside(&document.to_string());
    }
    for (heading, rows) in [("stages", stages), ("slowest functions", slowest)] {
        output::aside(heading);
        for (name, time) in rows {
            let milliseconds = time.as_secs_f64() * 1e3;
            output::aside(&format!("{milliseconds:10.1} ms  {}", printable(name)));
        }
    }
    if let Some(bytes) = peak_bytes() {
        output::aside(&format!("peak memory: {:.1} MB", bytes as f64 / 1e6));
    }
}

/// The most that this process had resident, where the system tells as Linux does.
fn peak_bytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let value = status.lines().find_map(|it| it.strip_prefix("VmHWM:"))?;
    let kibibytes: u64 = value.trim_end_matches("kB").trim().parse().ok()?;
    Some(kibibytes << 10)
}

//! The terminal UI's frame time, jump time, memory and idle CPU: `cargo bench --bench interface`.

#![allow(
    dead_code,
    reason = "it shares the binary tests' helpers, and needs only some"
)]

#[path = "../binary/support.rs"]
mod support;
#[cfg(target_os = "linux")]
#[path = "../binary/terminal_session.rs"]
mod terminal_session;

use std::fs;
use std::time::{Duration, Instant};

use byzlab::Headless;

/// Each has a million deliveries or a little more.
const LABS: [(&str, &str); 3] = [
    (
        "Committee, n = 382",
        "Lab(protocol: Committee, t: 127, inputs: Split(0, 1))",
    ),
    (
        "Bracha from all, n = 80",
        "Lab(protocol: Bracha(senders: All), n: 80)",
    ),
    (
        "Compiled, n = 43, with a liar",
        "Lab(protocol: Compiled, n: 43, inputs: Uniform(0, 1), faults: [(who: Last(1), does: Mutate(0.01))])",
    ),
];

fn main() {
    for (name, lab) in LABS {
        frames_and_jumps(name, lab);
    }
    #[cfg(target_os = "linux")]
    process::memory_and_idle_cpu();
}

/// The time on the clock and that on the processor. On a busy machine only the second is the UI's.
fn timed(work: impl FnOnce()) -> [Duration; 2] {
    let (start, cpu_before) = (Instant::now(), cpu_time(std::process::id()));
    work();
    [
        start.elapsed(),
        cpu_time(std::process::id()).saturating_sub(cpu_before),
    ]
}

/// Of all of a process's threads; zero where there is no /proc.
fn cpu_time(id: u32) -> Duration {
    let nanoseconds = |thread: fs::DirEntry| {
        let statistics = fs::read_to_string(thread.path().join("schedstat")).ok()?;
        statistics.split(' ').next()?.parse::<u64>().ok()
    };
    let threads = fs::read_dir(format!("/proc/{id}/task"))
        .into_iter()
        .flatten()
        .flatten();
    Duration::from_nanos(threads.filter_map(nanoseconds).sum())
}

fn summary(times: &[[Duration; 2]]) -> String {
    let [clock, cpu] = [0, 1].map(|kind| {
        let mut times: Vec<Duration> = times.iter().map(|pair| pair[kind]).collect();
        times.sort();
        format!(
            "median {:.1?}, worst {:.1?}",
            times[times.len() / 2],
            times[times.len() - 1]
        )
    });
    format!("{clock}; on the CPU {cpu}")
}

fn frames_and_jumps(name: &str, lab: &str) {
    let start = Instant::now();
    let mut ui = Headless::open(lab, 200, 50).unwrap();
    let screen = ui.press("End").text();
    let steps = screen
        .rsplit(" of ")
        .next()
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    println!(
        "{name}: {steps} steps, opened and run to the end in {:.2?}",
        start.elapsed()
    );

    let (mut frames, mut jumps) = (Vec::new(), Vec::new());
    for turn in 0..40 {
        // Back and forth over the whole run, in each tab.
        ui.press(&format!("{} g {}.5%", 1 + turn % 4, turn * 37 % 100));
        jumps.push(timed(|| _ = ui.press("Enter")));
        frames.push(timed(|| (0..20).for_each(|_| ui.draw())).map(|time| time / 20));
    }
    println!(
        "  a frame at 200×50:     {} (target: 16 ms)",
        summary(&frames)
    );
    println!(
        "  a jump, and its frame: {} (target: 200 ms)",
        summary(&jumps)
    );
}

/// The real binary on a pseudo-terminal, measured through /proc.
#[cfg(target_os = "linux")]
mod process {
    use std::process::Stdio;
    use std::time::Duration;
    use std::{fs, thread};

    use super::cpu_time;
    use super::support::Home;
    use super::terminal_session::{END, Session};

    pub fn memory_and_idle_cpu() {
        let home = Home::new();
        home.write(
            "lab.ron",
            "Lab(protocol: Committee, t: 1023, inputs: All(1))",
        );
        let mut plain = home
            .command(&["run", "lab.ron"])
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        let mut without = 0;
        while plain.try_wait().unwrap().is_none() {
            without = peak_mib(plain.id()).unwrap_or(without);
            thread::sleep(Duration::from_millis(2));
        }

        let mut session = Session::start(&home.command(&["lab.ron"]));
        session
            .sees("Messages")
            .types(END)
            .sees("every property holds");
        for step in ["10,000,000", "70,000,000", "40,000,000"] {
            session
                .types(&format!("g{step}\r"))
                .sees(&format!("step {step}"));
        }
        let with = peak_mib(session.id()).unwrap();
        println!("Committee, n = 3,070, 84 million deliveries");
        println!(
            "  peak memory: {with} MiB in the UI, {without} MiB without (target: 500 MiB more)"
        );

        let before = cpu_time(session.id());
        thread::sleep(Duration::from_secs(5));
        println!(
            "  CPU time in 5 s paused: {:?}",
            cpu_time(session.id()) - before
        );
    }

    fn peak_mib(id: u32) -> Option<u64> {
        let status = fs::read_to_string(format!("/proc/{id}/status")).ok()?;
        let kib: u64 = status
            .split("VmHWM:")
            .nth(1)?
            .split_whitespace()
            .next()?
            .parse()
            .ok()?;
        Some(kib / 1024)
    }
}

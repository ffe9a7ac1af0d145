//! Moving through a run.

use super::*;

#[test]
fn stepping_back_shows_what_stepping_on_showed() {
    for lab in [EIG, COMPILED] {
        let mut ui = open(lab);
        let mut screens: Vec<String> = (0..30).map(|_| ui.press("→").text()).collect();
        while let Some(screen) = screens.pop() {
            assert_eq!(ui.text(), screen);
            ui.press("←");
        }
        assert_eq!(ui.press("←").step(), 0);
    }
}

#[test]
fn a_point_in_a_long_run_looks_the_same_however_it_is_reached() {
    let lab = "Lab(protocol: Bracha(senders: All), n: 31, faults: [(does: Mutate(0.1))])";
    // The timeline also shows how far the worker has had time to look ahead.
    let panels_after = |keys: &str| {
        let mut ui = open(lab);
        assert_eq!(ui.press(keys).shows("latest 20,000").step(), 45_000);
        ui.text().lines().take(22).collect::<Vec<_>>().join("\n")
    };
    let direct = panels_after("g 45000 Enter");
    assert_eq!(panels_after("End g 45001 Enter ←"), direct);
    assert_eq!(panels_after("g 20 Enter g 44999 Enter →"), direct);
}

#[test]
fn rounds_and_landmarks_are_jumped_to() {
    let mut ui = open(EIG);
    assert_eq!(
        ["]", "]", "→", "[", "[", "[", "g r2 Enter", "g 50% Enter"]
            .map(|keys| ui.press(keys).step()),
        [1, 19, 20, 19, 1, 0, 19, 18]
    );
    ui.press("r d")
        .shows("p0 decides")
        .lacks("p1 decides")
        .press("d")
        .shows("p1 decides");
    ui.press("v").shows("No violation comes after this point");
    open(COMPILED)
        .press("a")
        .shows("accuses p3")
        .press("←")
        .lacks("accuses p3");
}

#[test]
fn a_violation_is_found_at_its_very_step() {
    let mut ui = open(
        "Lab(protocol: Eig, n: 12, t: 2, inputs: All(1), faults: [(who: First(8), does: Trojan(0))])",
    );
    ui.press("v")
        .shows("VIOLATED")
        .press("←")
        .shows("no violation so far");
    assert_eq!(ui.step() + 1, ui.press("r d").step());
}

#[test]
fn a_limit_ends_the_run_without_a_verdict() {
    open("Lab(protocol: Eig, limits: (rounds: 1))")
        .press("End")
        .shows("stopped at a limit")
        .shows("? Agreement");
}

//! Small forms and questions: going to a step, filtering, saving.

use std::path::{Path, PathBuf};

use byzlab_plugin_api::{ProcessId, Round, System};

use super::Dialog;
use super::form::Form;
use crate::files::Existing;
use crate::ui::app::Deed;
use crate::ui::run::{Command, Filter, Goal, Kind, Outline, Setup};
use crate::ui::text;
use crate::ui::widgets::Field;

pub fn unsaved(verb: &str, deed: Deed) -> Dialog {
    let question = format!("Your moves are not saved; s saves them.\n{verb} and lose them?");
    Dialog::question("Unsaved moves", &question, deed)
}

pub fn go_to(outline: &Outline) -> Dialog {
    let help = format!(
        "A step such as {}, a round such as r2, or a share of the run such as 50%.",
        outline.length / 2
    );
    Form::open("Go to", vec![Field::new("where", "", help)], 0, |fields| {
        let Some(typed) = fields[0].given() else {
            return Ok((Deed::Tell(Command::Seek(Goal::Steps(0))), String::new()));
        };
        let typed = typed.replace([',', '_', ' '], "").to_lowercase();
        let goal = if let Some(round) = typed.strip_prefix("round").or(typed.strip_prefix('r')) {
            round.parse().ok().map(|round| Goal::Round(Round(round)))
        } else if let Some(percent) = typed.strip_suffix('%') {
            percent
                .parse()
                .ok()
                .filter(|percent| (0.0..=100.0).contains(percent))
                .map(Goal::Percent)
        } else {
            typed.parse().ok().map(Goal::Step)
        };
        Ok((
            Deed::Tell(Command::Seek(
                goal.ok_or("That is not a step, a round or a percentage.")?,
            )),
            String::new(),
        ))
    })
}

pub fn filter(filter: &Filter, setup: &Setup, is_search: bool) -> Dialog {
    let system = setup.scenario.system;
    let shown = |value: Option<String>| value.unwrap_or_default();
    let fields = vec![
        Field::new(
            "text",
            shown(filter.text.clone()),
            "Only what contains this, in any letter case.",
        )
        .or("any"),
        process_field(
            "from",
            filter.from,
            "Only what this process sent or did.",
            system,
        )
        .or("anyone"),
        process_field(
            "to",
            filter.to,
            "Only what was sent to this process.",
            system,
        )
        .or("anyone"),
        Field::new(
            "round",
            shown(filter.round.map(|round| round.to_string())),
            "Only this round.",
        )
        .or("any"),
        Field::new(
            "kind",
            filter.kind.map_or("", |kind| kind.name),
            format!("Only one of: {}.", kinds()),
        )
        .or("any")
        .suggesting(Kind::ALL.map(|kind| kind.name).into_iter().chain([""])),
    ];
    Form::open(
        "Filter the messages",
        fields,
        usize::from(!is_search),
        move |fields| {
            let round = |text: &str| {
                text.trim_start_matches('r')
                    .parse()
                    .map(Round)
                    .map_err(|_| "A round is a whole number.")
            };
            let kind = |text: &str| {
                let found = Kind::ALL
                    .into_iter()
                    .find(|kind| kind.name.starts_with(&text.to_lowercase()));
                found.ok_or_else(|| format!("The kinds are: {}.", kinds()))
            };
            let filter = Filter {
                text: fields[0].given().map(str::to_owned),
                from: fields[1]
                    .given()
                    .map(|_| process(&fields[1], system))
                    .transpose()?,
                to: fields[2]
                    .given()
                    .map(|_| process(&fields[2], system))
                    .transpose()?,
                round: fields[3].given().map(round).transpose()?,
                kind: fields[4].given().map(kind).transpose()?,
                proof: None,
            };
            let remark = if filter.is_empty() {
                String::new()
            } else {
                format!("Shows only: {filter}")
            };
            Ok((Deed::Filter(filter), remark))
        },
    )
}

fn kinds() -> String {
    Kind::ALL.map(|kind| kind.name).join(", ")
}

pub fn save(suggested: &Path) -> Dialog {
    let help = "An ordinary lab file, with your moves in it. `byzlab run` replays it exactly.";
    Form::open(
        "Save the run",
        vec![Field::new("file", suggested.display().to_string(), help)],
        0,
        |fields| {
            let typed = fields[0].given().ok_or("Give the file a name.")?;
            let in_home = typed
                .strip_prefix("~/")
                .and_then(|rest| Some(std::env::home_dir()?.join(rest)));
            let path: PathBuf = in_home.unwrap_or_else(|| typed.into());
            match path.metadata() {
                Ok(found) if !found.is_file() => Err(format!(
                    "{typed} is there already, and is not a plain file."
                )),
                Ok(found) => {
                    let question = format!(
                        "{typed} exists already, with {}.\nReplace it?",
                        text::counted(found.len(), "byte")
                    );
                    Ok((
                        Dialog::question(
                            "Overwrite",
                            &question,
                            Deed::Save(path, Existing::Replace),
                        )
                        .into(),
                        String::new(),
                    ))
                }
                Err(_) => Ok((Deed::Save(path, Existing::Keep), String::new())),
            }
        },
    )
}

pub(super) fn process_field(
    label: &str,
    process: Option<ProcessId>,
    help: &str,
    system: System,
) -> Field {
    const MOST_SUGGESTED: usize = 64;
    Field::new(
        label,
        process
            .map(|process| process.to_string())
            .unwrap_or_default(),
        help,
    )
    .suggesting(
        system
            .processes()
            .take(MOST_SUGGESTED)
            .map(|process| process.to_string()),
    )
}

/// Reads `p3` or `3`.
pub(super) fn process(field: &Field, system: System) -> Result<ProcessId, String> {
    let number = field
        .text
        .trim()
        .trim_start_matches(['p', 'P'])
        .parse()
        .ok();
    number
        .map(ProcessId)
        .filter(|&process| system.contains(process))
        .ok_or_else(|| {
            format!(
                "`{}` must be a process, from p0 to {}.",
                field.label,
                ProcessId::at(system.n - 1)
            )
        })
}

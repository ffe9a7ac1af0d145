//! Replays a run in which everyone follows the simpler protocol, and only messages go missing.

use byzlab_plugin_api::host::Incoming;
use byzlab_plugin_api::refinement::{Model, State};
use byzlab_plugin_api::{ProcessId, ProcessSet, Round, System};

use super::Stop;
use super::account::{Account, Step};
use super::replica::{Outbox, Replica, Simpler, addressed};

/// A model, as a report names it.
pub(super) fn model_name(model: Model, system: System) -> String {
    match model {
        Model::Crash => "crash faults".to_owned(),
        Model::Lockstep => "Lockstep".to_owned(),
        _ => format!("{model:?}({})", system.t),
    }
}

/// Replays the account's steps, by round and then by process, and counts them.
pub(super) fn replay(
    simpler: &Simpler,
    account: &Account,
    inputs: &[Option<f64>],
) -> Result<u64, Stop> {
    let processes = simpler.instance.system().processes();
    let mut run = Run {
        simpler,
        model: account.model,
        replicas: processes
            .map(|process| Some(simpler.spawn(process, inputs[process.index()]?)))
            .collect(),
        round: Round(0),
        outboxes: Vec::new(),
        missed: ProcessSet::new(),
    };
    for (&(round, process), versions) in &account.steps {
        if round > run.round {
            run.begin(round);
        }
        run.take(process, versions).map_err(|reason| {
            Stop::differs(round, process, format!("in round {round}, {reason}"))
        })?;
    }
    // A Rounds process may decide as it sends.
    run.begin(run.round.next());

    let name = simpler.instance.name();
    for &process in account.results.keys() {
        let replica = run.replicas[process.index()].as_ref();
        match replica.and_then(|replica| replica.decision) {
            Some((round, value)) => account.compare_result(name, (round, process), Some(value))?,
            None if account.cut_short => {}
            None => {
                let round = replica.map_or(Round(0), |replica| replica.round);
                account.compare_result(name, (round, process), None)?;
            }
        }
    }
    let steps = account.steps.len() as u64;
    if account.cut_short {
        return Err(Stop::Skipped(format!(
            "the run is too long to keep a record of; its first {steps} steps are a run of {name}"
        )));
    }
    Ok(steps)
}

struct Run<'a> {
    simpler: &'a Simpler,
    model: Model,
    replicas: Vec<Option<Replica>>,
    round: Round,
    /// This round's messages, from each process that has come so far.
    outboxes: Vec<Option<Outbox>>,
    /// The senders that some process has missed in this round.
    missed: ProcessSet,
}

impl Run<'_> {
    fn begin(&mut self, round: Round) {
        let send = |replica: &mut Option<Replica>| {
            let replica = replica.as_mut()?;
            (replica.round.next() == round).then(|| self.simpler.send(replica))
        };
        self.outboxes = self.replicas.iter_mut().map(send).collect();
        self.round = round;
        self.missed = ProcessSet::new();
    }

    /// Takes one step as its first witness tells it, and holds the other witnesses to the outcome.
    fn take(&mut self, process: ProcessId, versions: &[Step]) -> Result<(), String> {
        let first = &versions[0];
        let heard = &first.heard;
        if let Some(other) = versions.iter().find(|other| other.heard != *heard)
            && self.model != Model::Crash
        {
            return Err(format!(
                "{} has {process} hearing {heard}, and {} has it hearing {}",
                first.witness, other.witness, other.heard
            ));
        }
        self.check_losses(process, heard)?;

        let mut inbox: Vec<Incoming<'_>> = Vec::new();
        for from in heard.iter() {
            let Some(Some(outbox)) = self.outboxes.get(from.index()) else {
                return Err(format!("{process} hears {from}, which never got so far"));
            };
            inbox.extend(addressed(outbox, from, process));
        }
        let replica = self.replicas[process.index()].as_mut();
        let replica = replica.expect("it hears itself, so it has an outbox");
        self.simpler.receive(replica, &inbox);

        let state = replica.state();
        match versions.iter().find(|version| version.state != state) {
            Some(version) => Err(self.contrast(process, heard, version, &state)),
            None => Ok(()),
        }
    }

    fn check_losses(&mut self, process: ProcessId, heard: &ProcessSet) -> Result<(), String> {
        let system = self.simpler.instance.system();
        let model = || model_name(self.model, system);
        if !heard.fits(system) || !heard.contains(process) || heard.len() < system.quorum() {
            return Err(format!(
                "{process} hears {heard}, but under {} it hears at least {} processes, itself \
                 among them",
                model(),
                system.quorum()
            ));
        }
        let missed = system.processes().filter(|&from| !heard.contains(from));
        self.missed.extend(missed);
        if self.model == Model::Mobile && self.missed.len() > system.t {
            return Err(format!(
                "{process} hears {heard}, so messages of {} have now been lost: more senders than \
                 {} allows",
                self.missed,
                model()
            ));
        }
        Ok(())
    }

    fn contrast(
        &self,
        process: ProcessId,
        heard: &ProcessSet,
        told: &Step,
        replayed: &State,
    ) -> String {
        let (witness, name) = (told.witness, self.simpler.instance.name());
        match (self.simpler.show(&told.state), self.simpler.show(replayed)) {
            (Some(told), Some(replayed)) => format!(
                "{witness} has {process} reaching {told}, but on hearing {heard} {name} reaches \
                 {replayed}"
            ),
            _ => format!(
                "{witness} has {process} reaching another state than {name} does on hearing {heard}"
            ),
        }
    }
}

//! What a worker makes of each way in which an analysis can end without a verdict.

use fencewright_analysis::command::{Command, Exit, Launcher};
use fencewright_analysis::{Analysis, AnyAnalysis, Catalog, Delivery, Host, Instance, Language};
use fencewright_common::{Budget, Diagnostic, Failure, Mark, Report, Size, Source, Stop, StopCause, Task, Verdict};

/// Ends as its source says.
#[derive(clap::Args)]
struct Ending {}

impl Analysis for Ending {
    const NAME: &'static str = "ending";
    const EXTENSIONS: &'static [&'static str] = &[];
    const VERDICTS: &'static [Verdict] = &[];

    type Options = ();
    type Finding = ();
    type Command = Self;

    fn search_context((): &()) -> Vec<u8> {
        Vec::new()
    }

    fn prepare(_: &Task, (): (), _: &Budget) -> Result<Self, Failure> {
        Ok(Self {})
    }
}

impl Instance for Ending {
    fn run(&self, task: &Task, _: &mut dyn Host) -> Result<Delivery, Failure> {
        Err(match &*task.source.text {
            "panic" => panic!("out of range"),
            "fault" => Stop::internal("it does not replay").into(),
            "memory" => Stop::Memory(Size(9)).into(),
            "cancelled" => Stop::Cancelled.into(),
            "words" => Stop::Other(Stop::Cancelled.to_string()).into(),
            text => Diagnostic::new((text.find('<').unwrap()..text.len()).into(), "wrong").into(),
        })
    }
}

impl Command for Ending {
    const ABOUT: &'static str = "";

    fn run(self, _: &dyn Launcher) -> fencewright_analysis::command::Result<Exit> {
        unreachable!("a worker runs no command")
    }
}

const CATALOG: Catalog =
    Catalog(&[Language { title: "Endings", analyses: &[AnyAnalysis::of::<Ending>()], tools: &[], scripts: &[] }]);

fn report(analysis: &str, text: &str) -> Report {
    let task = Task::new(analysis, Source::new("a", text), Default::default(), Default::default());
    fencewright_worker::run_alone(CATALOG, task).report
}

#[test]
fn a_fault_of_our_own_is_an_error() {
    for (text, words) in [("panic", "internal error: out of range"), ("fault", "internal error: it does not replay")] {
        let Report { verdict, reason, stop, .. } = report("ending", text);
        assert_eq!((verdict, stop), (Verdict::Error, None));
        assert!(reason.unwrap().starts_with(words));
    }
    assert_eq!(report("deleted", "").verdict, Verdict::Error);
}

#[test]
fn a_stop_is_known_by_its_type_and_not_by_its_words() {
    let [memory, cancelled, words] = ["memory", "cancelled", "words"].map(|text| report("ending", text));
    assert_eq!([memory.verdict, cancelled.verdict, words.verdict], [Verdict::Unknown; 3]);
    assert_eq!(memory.stop, Some(StopCause::Memory { bytes: Size(9) }));
    assert_eq!(words.reason, cancelled.reason);
    assert!(cancelled.was_cancelled() && !words.was_cancelled());
}

#[test]
fn a_mistake_has_its_place_in_characters_on_one_line() {
    let report = report("ending", "é\r\n\t語 <éé>\r\nmore");
    assert_eq!((report.verdict, report.place), (Verdict::Error, Some(Mark { line: 2, column: 4, length: 4 })));
}

//! The state space against the explorer's contract.

use crate::reduction::Generator;
use crate::unreduced;
use fencewright_civl::Verifier;
use fencewright_civl::options::CivlOptions;
use fencewright_common::{Budget, Source};
use fencewright_explorer::{Ending, Explorer, Path, Search, Sequential};
use fencewright_testkit::contract::{Contract, Simulation};
use fencewright_testkit::scripted::Scripted;
use fencewright_testkit::seeds;

fn verifier(text: &str, options: &CivlOptions) -> Verifier {
    Verifier::new(&Source::new("test.cvl", text), options).unwrap()
}

#[test]
fn the_state_space_keeps_it_with_the_reduction_and_without() {
    let mut contract = Contract::new(Simulation::Stepwise);
    for seed in seeds(0..40) {
        let program = Generator { random: fastrand::Rng::with_seed(seed), is_risky: seed % 2 == 0 }.program();
        let text = format!("#define CHECK x != 1\n{program}");
        for options in [CivlOptions::default(), unreduced()] {
            let model = verifier(&text, &options).model();
            contract.check(&model, seed).unwrap_or_else(|breach| panic!("seed {seed}: {breach}\n{text}"));
        }
    }
    contract.assert_exercised(2000);
}

#[test]
fn a_path_with_a_step_left_out_is_an_internal_fault() {
    let (subject, budget) =
        (verifier("int x; void main() { x++; x++; $assert(0); }", &unreduced()), Budget::unlimited());
    let ending = Sequential::new(budget.clone()).run(Search::new(subject.model(), Vec::new()));
    let Ok(Ending::Goal(mut elements)) = ending else { panic!("{ending:?}") };
    elements.remove(1);
    let decision = subject.decide(&mut Scripted { search: None, ending: Some(Ending::Goal(elements)) }, &budget);
    assert_eq!(decision.err(), Some(Path::does_not_replay()));
}

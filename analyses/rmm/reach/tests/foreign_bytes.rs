//! Bytes from another process are checked before a model works on them.

use fencewright_common::Budget;
use fencewright_explorer::Successors;
use fencewright_explorer::race::Engine;
use fencewright_reach::{FiniteProgram, Query};
use fencewright_testkit::{parse, random, scripted::Scripted, seeds};

#[test]
fn a_changed_element_is_refused_or_has_well_formed_successors() {
    let (budget, mut refused, mut accepted) = (Budget::unlimited(), 0, 0);
    for (seed, engine) in
        seeds(0..100).flat_map(|seed| [Engine::Backward, Engine::Forward, Engine::Commits].map(|engine| (seed, engine)))
    {
        let (subject, mut scripted) =
            (FiniteProgram::new(parse(&random::program(seed)), &budget).unwrap(), Scripted::default());
        assert!(
            subject
                .decide(
                    &Query { engine, ..Query::new(vec![false; subject.program().sites.len()]) },
                    &mut scripted,
                    &budget
                )
                .is_err()
        );
        let (model, mut random, mut found) =
            (scripted.search.unwrap().model, fastrand::Rng::with_seed(seed), Successors::default());
        let mut expander = model.clone().expander();
        model.roots(&mut found);
        let mut known: Vec<Vec<u8>> = found.iter().map(<[u8]>::to_vec).collect();
        for _ in 0..500 {
            let Some(original) = random.choice(&known).cloned() else { break };
            let (mut element, at) = (original.clone(), random.usize(..original.len()));
            match random.usize(..5) {
                0 => element[at] = random.u8(..16),
                1 => element[at] ^= 1 << random.usize(..8),
                2 => element.push(random.u8(..16)),
                3 => element.truncate(at),
                _ => {}
            }
            if !model.is_well_formed(&element) {
                refused += 1;
                continue;
            }
            accepted += usize::from(element != original);
            _ = (model.is_goal(&element), model.rank(&element), model.place(&element));
            if let Some(order) = model.order() {
                assert!(order.covers(&element, &element) && order.requires(&element) & !order.provides(&element) == 0);
                _ = order.covers(&element, &original) | order.covers(&original, &element);
            }
            found.clear();
            expander.successors(&element, &mut found);
            assert!(found.iter().all(|next| model.is_well_formed(next)), "seed {seed}: {element:?}");
            known.extend(found.iter().map(<[u8]>::to_vec));
        }
    }
    assert!(refused > 1000 && accepted > 1000);
}

//! The contract holds for a small model, and names the law that each damaged copy of it breaks.

use super::*;
use fencewright_explorer::{Expander, Order, Place, Signature, Successors};

/// A position on a road, and the fuel that is left. A step costs one or two units. More fuel covers less.
#[derive(Clone, Copy)]
struct Road {
    covers: fn(&[u8], &[u8]) -> bool,
    requires: fn(&[u8]) -> Signature,
    key: fn(&[u8]) -> u64,
    is_well_formed: fn(&[u8]) -> bool,
    /// What a step costs beyond that, given how many elements the expander has seen.
    toll: fn(usize) -> u8,
}

const END: u8 = 8;
const FUEL: u8 = 12;

const SOUND: Road = Road {
    covers: |a, b| a[0] == b[0] && a[1] >= b[1],
    requires: |element| (1 << (FUEL - element[1])) - 1,
    key: |element| element[0].into(),
    is_well_formed: |element| element.len() == 2,
    toll: |_| 0,
};

impl Model for Road {
    fn roots(&self, out: &mut Successors) {
        out.push(&[0, FUEL]);
    }
    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        let mut seen = 0;
        Box::new(move |element: &[u8], out: &mut Successors| {
            let left = [1, 2].into_iter().filter_map(|cost| element[1].checked_sub(cost + (self.toll)(seen)));
            left.for_each(|fuel| out.push(&[element[0] + 1, fuel]));
            seen += 1;
        })
    }
    fn is_goal(&self, element: &[u8]) -> bool {
        element[0] == END
    }
    fn is_well_formed(&self, element: &[u8]) -> bool {
        (self.is_well_formed)(element)
    }
    fn order(&self) -> Option<&dyn Order> {
        Some(self)
    }
    fn place(&self, element: &[u8]) -> Place {
        Place::of_hash((self.key)(element))
    }
}

impl Order for Road {
    fn covers(&self, a: &[u8], b: &[u8]) -> bool {
        (self.covers)(a, b)
    }
    fn requires(&self, element: &[u8]) -> Signature {
        (self.requires)(element)
    }
}

fn check(road: Road, simulation: Simulation) -> Result<Contract, Law> {
    let mut contract = Contract::new(simulation);
    contract.check(&(Arc::new(road) as Arc<dyn Model>), 0).map_err(|breach| breach.law)?;
    Ok(contract)
}

#[test]
fn a_sound_model_keeps_every_law() {
    check(SOUND, Simulation::Stepwise).unwrap().assert_exercised(10);
}

#[test]
fn each_damage_breaks_its_law() {
    let upside_down = Road { covers: |a, b| a[0] == b[0] && a[1] <= b[1], requires: |_| 0, ..SOUND };
    let damaged = [
        (Law::WellFormed, Road { is_well_formed: |element| element[0] < 5, ..SOUND }),
        (Law::Repeatable, Road { toll: |seen| u8::from(seen > 3), ..SOUND }),
        (Law::Reflexive, Road { covers: |a, b| a[0] == b[0] && a[1] > b[1], ..SOUND }),
        (Law::Transitive, Road { covers: |a, b| a[0] == b[0] && (b[1]..=b[1] + 1).contains(&a[1]), ..SOUND }),
        (Law::Signature, Road { requires: |element| element[1].into(), ..SOUND }),
        (Law::Placement, Road { key: |element| element[1].into(), ..SOUND }),
        (Law::Simulation, upside_down),
    ];
    for (law, road) in damaged {
        for simulation in [Simulation::Stepwise, Simulation::Eventual] {
            assert_eq!(check(road, simulation).err(), Some(law));
        }
    }
}

/// The root does lead to the goal, but only through the elements that it claims to cover.
#[test]
fn an_order_that_drops_the_way_to_the_goal_is_caught() {
    let road = Road { covers: |a, b| a == b || (a == [0, FUEL] && b[0] == 1), requires: |_| 0, key: |_| 0, ..SOUND };
    assert_eq!(check(road, Simulation::Stepwise).err(), Some(Law::Simulation));
    assert_eq!(check(road, Simulation::Eventual).err(), Some(Law::Verdict));
}

#[test]
#[should_panic(expected = "too little was tested")]
fn an_order_that_relates_nothing_is_not_taken_as_tested() {
    check(Road { covers: |a, b| a == b, ..SOUND }, Simulation::Stepwise).unwrap().assert_exercised(1);
}

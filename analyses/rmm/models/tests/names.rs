//! The names that flags, suite files and stored tasks use.

use fencewright_models::Abstraction;

#[test]
fn the_released_names_and_aliases_keep_their_meaning() {
    let own = ["tso", "sc", "pso", "vips", "pb", "pdual"].map(|name| (name, name));
    for (written, name) in own.into_iter().chain([("sb", "tso"), ("dual", "tso"), ("hsb", "pso")]) {
        let read: Abstraction = serde_json::from_value(written.into()).unwrap();
        assert_eq!(serde_json::to_value(read).unwrap(), name);
    }
    assert_eq!(Abstraction::default().name(), "tso");
}

#[test]
fn no_name_is_taken_twice() {
    for abstraction in Abstraction::all() {
        for name in abstraction.aliases().iter().chain([&abstraction.name()]) {
            assert_eq!(name.parse(), Ok(abstraction));
        }
    }
}

#[test]
fn an_unknown_name_is_answered_with_the_known_ones() {
    let problem = serde_json::from_value::<Abstraction>("rmo".into()).unwrap_err().to_string();
    assert!(problem.contains("`rmo`") && Abstraction::all().all(|known| problem.contains(known.name())), "{problem}");
}

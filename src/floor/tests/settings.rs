use super::fixture::*;

/// §11.1.2, §11.2.2
#[test]
fn the_defaults_are_the_standards() {
    let settings = Settings::default();
    let lengths = [T201, T203, T204, T205, T206, T207, T230, T233]
        .map(|timer| settings.length(timer).as_millis());
    assert_eq!(lengths, [40, 4000, 80, 80, 27_000, 3000, 600_000, 3000]);
    assert_eq!([settings.c201, settings.c204, settings.c205, settings.c20x], [3, 3, 4, 50]);
}

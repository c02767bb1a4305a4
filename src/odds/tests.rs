use super::{Expectations, Fraction};
use crate::collections::Jagged;
use crate::limits::Budget;
use crate::testing::{Tally, for_each_seed};

#[test]
fn a_fraction_is_read_exactly_or_not_at_all() {
    let read = |text| Fraction::parse(text).map(|own| own.to_string());
    assert_eq!(
        ["4/6", "0.250", "1", "0/7"].map(|own| read(own).unwrap()),
        ["2/3", "1/4", "1", "0"]
    );
    assert!(
        ["1/0", "", "-1", "1/2/3", "0.5/2", "1e3", "1_0", "1.2.3"]
            .into_iter()
            .all(|own| read(own).is_none())
    );
}

/// Where plays end for sure, the equations have one solution.
#[test]
fn the_values_of_a_chain_solve_its_equations() {
    let proper = Tally::default();
    for_each_seed(300, |rng| {
        let (count, cost, mut chain) = (rng.u32(3..12), rng.usize(..2), Jagged::default());
        for node in 0..count {
            let degree = if node < 2 { 0 } else { rng.usize(1..4) };
            chain.push(Vec::from_iter((0..degree).map(|_| rng.u32(..count))));
        }
        let ending = |nodes: &[u32]| (nodes[0] < 2).then(|| Fraction::from(nodes[0] as usize));
        let found = Expectations::solve(&chain, cost, ending, &Budget::unlimited()).unwrap();
        let mut can_end = Vec::from_iter((0..count).map(|own| own < 2));
        for node in (0..count * count).map(|own| (own % count) as usize) {
            can_end[node] |= chain[node].iter().any(|&next| can_end[next as usize]);
        }
        let mut must_end = can_end;
        for node in (0..count * count).map(|own| (own % count) as usize) {
            must_end[node] &= chain[node].iter().all(|&next| must_end[next as usize]);
        }
        for (node, next) in chain.iter().enumerate().skip(2) {
            let total = next
                .iter()
                .map(|&own| found.at(own as usize).cloned())
                .sum::<Option<Fraction>>();
            let expected = total.map(|own| &(&own / &next.len().into()) + &cost.into());
            assert_eq!(
                (found.at(node), expected.is_some()),
                (expected.as_ref(), must_end[node])
            );
            proper.count(
                expected.is_some_and(|own| own.to_string().contains('/'))
                    && next.contains(&(node as u32)),
            );
        }
    });
    proper.assert_at_least(20);
}

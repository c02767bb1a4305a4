//! The coarsest merging of coloured worlds that some partitions cannot tell apart.

use super::jagged::Jagged;
use super::pair_table::PairTable;
use super::slice_table::SliceTable;
use crate::limits::{Stop, Ticker};

/// Numbers keys in order of first appearance.
fn number<K: AsRef<[u32]>>(
    keys: impl Iterator<Item = K>,
    ticker: &mut Ticker,
) -> Result<Vec<u32>, Stop> {
    let mut table = SliceTable::default();
    keys.map(|key| ticker.tick(8).map(|()| table.insert(key.as_ref()).0 as u32))
        .collect()
}

pub(crate) fn number_pairs(
    keys: impl Iterator<Item = [u32; 2]>,
    ticker: &mut Ticker,
) -> Result<Vec<u32>, Stop> {
    let mut table = PairTable::default();
    keys.map(|[first, second]| ticker.tick(4).map(|()| table.insert(first, second).0))
        .collect()
}

/// Splits colours until worlds of one colour see the same colours in each observer's class, and
/// then merges the classes that hold the same colours.
pub(crate) fn contract(
    mut colours: Vec<u32>,
    classes: &mut [Vec<u32>],
    ticker: &mut Ticker,
) -> Result<Vec<u32>, Stop> {
    let count = |numbers: &[u32]| numbers.iter().max().map_or(0, |&most| most as usize + 1);
    // Worlds that all differ have nothing to merge, and nor then have their classes.
    if count(&colours) == colours.len() {
        return Ok(colours);
    }
    let members = classes.iter().map(|of| {
        Jagged::group(
            count(of),
            of.iter()
                .zip(0_u32..)
                .map(|(&class, world)| (class as usize, world)),
        )
    });
    let members: Vec<Jagged<u32>> = members.collect();
    let mut seen = vec![Vec::new(); classes.len()];
    loop {
        let before = count(&colours);
        for ((of, members), seen) in classes.iter().zip(&members).zip(&mut seen) {
            let contents = members.iter().map(|worlds| {
                let mut contents: Vec<u32> = worlds
                    .iter()
                    .map(|&world| colours[world as usize])
                    .collect();
                contents.sort_unstable();
                contents.dedup();
                contents
            });
            let kinds = number(contents, ticker)?;
            *seen = of
                .iter()
                .map(|&class| kinds[class as usize])
                .collect::<Vec<u32>>();
            colours = number_pairs(
                colours
                    .iter()
                    .zip(&*seen)
                    .map(|(&colour, &kind)| [colour, kind]),
                ticker,
            )?;
        }
        if count(&colours) == before {
            classes.swap_with_slice(&mut seen);
            return Ok(colours);
        }
    }
}

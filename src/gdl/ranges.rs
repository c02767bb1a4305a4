//! Runs of facts that are written like `(succ 0 1) ... (succ 31 32)`.

use super::clause::Clause;
use super::name::Name;
use super::term::Pattern;

/// A longer run is not filled in.
const LONGEST: i64 = 100_000;

/// The facts strictly between two whose integers all differ by one amount or not at all.
pub(super) fn between(first: &Clause, last: &Clause) -> Option<Vec<Clause>> {
    let (from, to) = (first.head.pattern(), last.head.pattern());
    let mut length = None;
    shifted(&from, &to, 0, &mut length)?;
    let length = length.filter(|own| {
        (1..=LONGEST).contains(own) && first.body.is_empty() && last.body.is_empty()
    })?;
    let fact = |step| {
        let mut own = first.clone();
        own.head.args = shifted(&from, &to, step, &mut None)?.args().to_vec();
        Some(own)
    };
    (1..length).map(fact).collect()
}

/// The term some steps on from one towards another. It notes how many steps there are.
fn shifted(from: &Pattern, to: &Pattern, step: i64, length: &mut Option<i64>) -> Option<Pattern> {
    let (Pattern::Apply(name, args), Pattern::Apply(other, others)) = (from, to) else {
        return None;
    };
    if name == other && args.len() == others.len() {
        let args = args
            .iter()
            .zip(others)
            .map(|(from, to)| shifted(from, to, step, length));
        return Some(Pattern::Apply(name.clone(), args.collect::<Option<_>>()?));
    }
    let (start, end) = (from.to_term()?.integer()?, to.to_term()?.integer()?);
    // `05` and `5` are two names, and which is meant cannot be told.
    let is_plain = [(name, start), (other, end)]
        .iter()
        .all(|(own, value)| own.as_str() == value.to_string());
    let distance = end.checked_sub(start).filter(|_| is_plain)?;
    let value = start.checked_add(step)?.to_string();
    (*length.get_or_insert(distance) == distance).then(|| Pattern::constant(Name::new(&value)))
}

//! Programs as terms of the theory, with the axioms that run them: section 6 of the same paper.

use super::{Writer, apply, joined};
use crate::error::Error;
use crate::export::limitation::{Obstacle, Translation};
use crate::formula::{Ast, Binder, Comparison, Construct, Form, Prefix, Program};
use crate::game::Game;
use crate::gdl::{Name, Pattern};
use crate::golog::Behaviour;
use crate::source::Span;

/// `TransM(p, s, q, m)`: the program `p` can make the move `m`, and `q` then remains.
/// `FinalM(p, s)`: it may end.
const SEMANTICS: &str = "
% Running programs. These are schemas: PHI is any test, and P any program with the variable ?x.
TransM(nil, s_, ?rest, ?m) <-> false.
TransM(move(?own), s_, ?rest, ?m) <-> ?m = ?own & ?rest = nil.
TransM(test(PHI), s_, ?rest, ?m) <-> false.
TransM(seq(?p, ?q), s_, ?rest, ?m) <->
    (exists ?left . TransM(?p, s_, ?left, ?m) & ?rest = seq(?left, ?q))
  | (FinalM(?p, s_) & TransM(?q, s_, ?rest, ?m)).
TransM(choice(?p, ?q), s_, ?rest, ?m) <-> TransM(?p, s_, ?rest, ?m) | TransM(?q, s_, ?rest, ?m).
TransM(if(PHI, ?p, ?q), s_, ?rest, ?m) <->
    (PHI & TransM(?p, s_, ?rest, ?m))
  | (!PHI & TransM(?q, s_, ?rest, ?m)).
TransM(while(PHI, ?p), s_, ?rest, ?m) <->
    PHI & (exists ?left . TransM(?p, s_, ?left, ?m) & ?rest = seq(?left, while(PHI, ?p))).
TransM(star(?p), s_, ?rest, ?m) <->
    (exists ?left . TransM(?p, s_, ?left, ?m) & ?rest = seq(?left, star(?p))).
TransM(pick(?x, P), s_, ?rest, ?m) <-> (exists ?x . TransM(P, s_, ?rest, ?m)).
FinalM(nil, s_) <-> true.
FinalM(move(?own), s_) <-> false.
FinalM(test(PHI), s_) <-> PHI.
FinalM(seq(?p, ?q), s_) <-> FinalM(?p, s_) & FinalM(?q, s_).
FinalM(choice(?p, ?q), s_) <-> FinalM(?p, s_) | FinalM(?q, s_).
FinalM(if(PHI, ?p, ?q), s_) <-> (PHI & FinalM(?p, s_)) | (!PHI & FinalM(?q, s_)).
FinalM(while(PHI, ?p), s_) <-> !PHI | FinalM(?p, s_).
FinalM(star(?p), s_) <-> true.
FinalM(pick(?x, P), s_) <-> (exists ?x . FinalM(P, s_)).
";

/// What cannot be stated, and where it stands.
type Written = Result<String, (Obstacle, Span)>;

impl Writer<'_> {
    pub(super) fn programs(&mut self, game: &Game, all: &[Behaviour]) -> Result<String, Error> {
        let (mut starts, mut others) = (Vec::new(), Vec::new());
        for Behaviour {
            role,
            program,
            source,
        } in all
        {
            let refuse =
                |(own, span): (Obstacle, _)| own.into_error("a first-order test", source, span);
            let program = self.program(program).map_err(refuse)?;
            let role = self.term(&game.role(*role).into());
            starts.push(format!("(?r = {role} & ?p = {program})"));
            others.push(format!("?r != {role}"));
        }
        let (starts, others) = (starts.join("\n  | "), others.join(" & "));
        Ok(format!(
            "
% Programs are a sort of their own, so nil, move, seq and the like are not the game's terms.
% In a test, s_ is the situation in which it is made.
CurrProg(?r, ?p, S0) <->
    {starts}.
CurrProg(?r, ?rest, do(a_, s_)) <->
    (exists ?p ?m . CurrProg(?r, ?p, s_) & Does(?r, ?m, a_) & TransM(?p, s_, ?rest, ?m)).
LegalM(?r, ?m, s_) <->
    (exists ?p ?rest . CurrProg(?r, ?p, s_) & TransM(?p, s_, ?rest, ?m) & RuleLegal(?r, ?m, s_))
  | ({others} & RuleLegal(?r, ?m, s_)).
{SEMANTICS}"
        ))
    }

    fn program(&mut self, program: &Program) -> Written {
        self.ticker
            .tick(256)
            .map_err(|stop| (stop.into(), program.span))?;
        let (test, parts) = program.parts();
        let mut args = Vec::from_iter(test.map(|own| self.test(own)).transpose()?);
        for part in parts {
            args.push(self.program(part)?);
        }
        // The theory's terms have two arguments. Halving keeps a long list shallow.
        fn paired(name: &str, parts: &[String]) -> String {
            match parts {
                [] => "nil".to_owned(),
                [only] => only.clone(),
                _ => {
                    let (first, last) = parts.split_at(parts.len() / 2);
                    format!("{name}({}, {})", paired(name, first), paired(name, last))
                }
            }
        }
        let name = match &program.construct {
            Construct::Move(chosen) => return Ok(format!("move({})", self.term(chosen))),
            Construct::Sequence(_) => return Ok(paired("seq", &args)),
            Construct::Choice(_) => return Ok(paired("choice", &args)),
            Construct::Test(_) => "test",
            Construct::While(..) => "while",
            Construct::Repeat(_) => "star",
            Construct::If(..) => {
                args.resize(3, "nil".to_owned());
                "if"
            }
            Construct::Pick(variable, _) => {
                args.insert(0, self.variable(variable));
                "pick"
            }
        };
        Ok(apply(name.to_owned(), args))
    }

    fn variable(&mut self, name: &Name) -> String {
        self.term(&Pattern::Variable(name.clone()))
    }

    fn test(&mut self, ast: &Ast) -> Written {
        let lacks = |what| (Obstacle::Lacks(what), ast.span);
        let parts = ast.parts().into_iter().map(|own| self.test(own));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        Ok(match &ast.form {
            Form::Atom(atom) => self.tested_atom(atom).map_err(|own| (own, ast.span))?,
            Form::Compare(Comparison::Equal, a, b) => {
                format!("({} = {})", self.term(a), self.term(b))
            }
            Form::Compare(Comparison::Differs, a, b) => {
                format!("({} != {})", self.term(a), self.term(b))
            }
            Form::Compare(..) => return Err(lacks("the order of integers")),
            Form::And(_) => format!("({})", joined(parts, " & ", "true")),
            Form::Or(_) => format!("({})", joined(parts, " | ", "false")),
            Form::Iff(..) => format!("({})", parts.join(" <-> ")),
            Form::Prefix(Prefix::Not, _) => format!("!{}", parts[0]),
            Form::Bound(binder, variable, _) => {
                let word = if *binder == Binder::Forall {
                    "forall"
                } else {
                    "exists"
                };
                format!("({word} {} . {})", self.variable(variable), parts[0])
            }
            _ => return Err(lacks("time, knowledge, odds or a strategy")),
        })
    }

    fn tested_atom(&mut self, atom: &Pattern) -> Translation {
        let relation = atom.relation();
        Ok(match (relation.name.folded(), relation.arity) {
            (constant @ ("true" | "false"), 0) => constant.to_owned(),
            ("initial", 0) => "(s_ = S0)".to_owned(),
            ("did" | "does" | "sees", 2) => return Err(Obstacle::Lacks("an atom about a move")),
            _ => {
                let args = atom.args().iter().map(|own| self.term(own)).collect();
                self.atom(&relation, args)
            }
        })
    }
}

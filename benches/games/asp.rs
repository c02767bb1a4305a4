//! A game as an answer set program, so that clingo grounds the same atoms as we do.

/// Any fluent or move that could occur is left open, as when negation is ignored.
const CHOICES: &str = "{ p_true(F) } :- p_init(F).\n{ p_true(F) } :- p_next(F).\n{ p_does(R, M) } :- p_legal(R, M).\n";

struct Expression {
    name: String,
    args: Vec<Expression>,
}

fn read<'a>(tokens: &mut impl Iterator<Item = &'a str>) -> Option<Expression> {
    let (name, args) = match tokens.next()? {
        ")" => return None,
        "(" => (
            tokens.next()?,
            std::iter::from_fn(|| read(tokens)).collect(),
        ),
        name => (name, Vec::new()),
    };
    Some(Expression {
        name: name.to_lowercase(),
        args,
    })
}

impl Expression {
    fn term(&self) -> String {
        let (prefix, name) = self
            .name
            .strip_prefix('?')
            .map_or(("p", &self.name[..]), |name| ("V", name));
        let escape = |letter: char| {
            if letter.is_ascii_alphanumeric() {
                letter.to_string()
            } else {
                format!("'{:x}", u32::from(letter))
            }
        };
        let name = format!("{prefix}_{}", name.chars().map(escape).collect::<String>());
        let args: Vec<_> = self.args.iter().map(Self::term).collect();
        if args.is_empty() {
            name
        } else {
            format!("{name}({})", args.join(","))
        }
    }

    /// A condition as a disjunction of bodies.
    fn bodies(&self) -> Vec<Vec<String>> {
        let only = |literal| vec![vec![literal]];
        match (&self.name[..], &self.args[..]) {
            ("or", branches) => branches.iter().flat_map(Self::bodies).collect(),
            ("and", parts) => conjunction(parts),
            ("distinct", [a, b]) => only(format!("{} != {}", a.term(), b.term())),
            ("not", [inner]) => only(format!("not {}", inner.bodies()[0][0])),
            _ => only(self.term()),
        }
    }
}

fn conjunction(parts: &[Expression]) -> Vec<Vec<String>> {
    parts
        .iter()
        .map(Expression::bodies)
        .fold(vec![Vec::new()], |bodies, options| {
            let extend = |body: &Vec<String>| {
                Vec::from_iter(options.iter().map(|option| [&body[..], option].concat()))
            };
            bodies.iter().flat_map(extend).collect()
        })
}

/// Translates the output of `export --to kif`.
pub fn program(kif: &str) -> String {
    let spaced = kif.replace('(', " ( ").replace(')', " ) ");
    let (mut tokens, mut text) = (spaced.split_whitespace(), CHOICES.to_owned());
    while let Some(statement) = read(&mut tokens) {
        let (head, body) = match statement.args.split_first() {
            Some(rule) if statement.name == "<=" => rule,
            _ => (&statement, &[][..]),
        };
        for body in conjunction(body)
            .iter()
            .filter(|_| !matches!(&head.name[..], "base" | "input"))
        {
            text += &format!("{} :- {}.\n", head.term(), body.join(", "));
        }
    }
    text
}

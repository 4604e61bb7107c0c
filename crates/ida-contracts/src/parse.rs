//! Reads what follows `-- ida:`.
//!
//! ```text
//! directive ::= "type" NAME variable* "=" type | "assume"? name "::" type        and then perhaps "--" reason
//! type      ::= atom+ ("->" type)?
//! atom      ::= (name | "_" | "[" type "]" | "(" (type ("," type)*)? ")") claim*
//! claim     ::= "{" (("no" | "is") constructor ("," constructor)* | "nonempty" | "positive" | …) "}"
//! ```

use crate::mistake::{Mistake, nearest};
use crate::shape::{Claim, LIST, Shape, TUPLE, UNIT};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Directive {
    Alias { name: String, parameters: Vec<String>, shape: Shape },
    Contract { subject: String, shape: Shape, is_assumed: bool },
}

/// How deeply a declared type may nest.
const DEEPEST: usize = 200;
const CLAIMS: [&str; 6] = ["no", "is", "nonempty", "positive", "nonnegative", "nonzero"];
const FORMS: &str = "write `NAME :: TYPE`, `assume NAME :: TYPE -- reason` or `type NAME = TYPE`";

/// `None` for prose that happens to start with "ida:".
pub fn parse(text: &str) -> Result<Option<Directive>, Mistake> {
    let (tokens, reason) = tokens(text);
    let has = |mark: &str| tokens.iter().any(|token| token.text == mark);
    let at = |index: usize| tokens.get(index).map_or("", |token| token.text);
    let is_alias = at(1).starts_with(char::is_uppercase) && has("=");
    let is_signature = tokens.iter().take(5).any(|token| token.text == "::");
    let is_refined = tokens.windows(2).any(|pair| pair[0].text == "{" && CLAIMS.contains(&pair[1].text));
    let is_like = |word| at(0) == word || nearest(at(0), [word]).is_some();
    if !(is_signature || is_refined || is_alias && is_like("type")) {
        return Ok(None);
    }
    let mut parser = Parser { tokens: &tokens, next: 0, depth: 0 };
    let directive = parser.directive(reason);
    let line = tokens.get(parser.next).or(tokens.last()).map_or(0, |token| token.line);
    directive.map(Some).map_err(|mistake| Mistake { line, ..mistake })
}

#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    line: u32,
}

/// The tokens, and the reason that follows them.
fn tokens(text: &str) -> (Vec<Token<'_>>, &str) {
    let is_word = |character: char| character.is_alphanumeric() || "_'#".contains(character);
    let is_symbol =
        |character: char| !is_word(character) && !character.is_whitespace() && !"()[]{},".contains(character);
    let (mut tokens, mut rest, mut line) = (Vec::new(), text, 0);
    while let Some(first) = rest.chars().next() {
        let run = |text: &str, belongs: &dyn Fn(char) -> bool| text.find(|next| !belongs(next)).unwrap_or(text.len());
        let length = if is_word(first) {
            let length = run(rest, &|next| is_word(next) || next == '.');
            // A qualified operator.
            length + if rest[..length].ends_with('.') { run(&rest[length..], &is_symbol) } else { 0 }
        } else if is_symbol(first) {
            run(rest, &is_symbol)
        } else {
            first.len_utf8()
        };
        let (token, after) = rest.split_at(length);
        match token {
            "--" => return (tokens, after.trim()),
            "\n" => line += 1,
            _ if first.is_whitespace() => {}
            "∷" => tokens.push(Token { text: "::", line }),
            "→" => tokens.push(Token { text: "->", line }),
            _ => tokens.push(Token { text: token, line }),
        }
        rest = after;
    }
    (tokens, "")
}

struct Parser<'a> {
    tokens: &'a [Token<'a>],
    next: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn directive(&mut self, reason: &str) -> Result<Directive, Mistake> {
        let first = self.peek();
        let is_keyword = first != "(" && !matches!(self.peek_at(1), "::" | ":");
        self.next += usize::from(is_keyword);
        let directive = match first {
            "type" if is_keyword => self.alias()?,
            _ if is_keyword && first != "assume" => {
                return Err(Mistake::new(format!("`{first}` is not a directive"), FORMS)
                    .or_nearest(first, ["allow", "assume", "type"]));
            }
            _ => {
                let subject = self.name("a function or a constructor")?;
                self.expect("::")?;
                Directive::Contract { subject, shape: self.shape()?, is_assumed: is_keyword }
            }
        };
        match (self.peek(), &directive) {
            ("=>" | "⇒", _) => Err(Mistake::new("a declaration has no context", "leave out all before `=>`")),
            ("", Directive::Contract { is_assumed: true, .. }) if reason.is_empty() => {
                Err(Mistake::new("an assumption needs a reason", "end it with `-- why it is true`"))
            }
            ("", _) => Ok(directive),
            _ => Err(self.unexpected("the end of the declaration")),
        }
    }

    fn alias(&mut self) -> Result<Directive, Mistake> {
        if !self.peek().starts_with(char::is_uppercase) {
            return Err(self.unexpected("a name that starts with a capital"));
        }
        let (name, mut parameters) = (self.take(), Vec::new());
        while self.peek().starts_with(|first: char| first.is_lowercase() || first == '_') {
            parameters.push(self.take());
        }
        self.expect("=")?;
        Ok(Directive::Alias { name, parameters, shape: self.shape()? })
    }

    fn shape(&mut self) -> Result<Shape, Mistake> {
        let outer = self.depth;
        self.descend()?;
        if self.peek() == "forall" {
            return Err(Mistake::new("a declaration has no `forall`", "leave it out, with its variables"));
        }
        let mut shape = self.atom()?;
        while self.at_atom() {
            let Shape::Applied(_, arguments) = &mut shape else {
                return Err(self.unexpected("`->`, since braces refine the atom before them"));
            };
            arguments.push(self.atom()?);
        }
        if self.eat("->") {
            shape = Shape::Function(Box::new(shape), Box::new(self.shape()?));
        }
        self.depth = outer;
        Ok(shape)
    }

    fn descend(&mut self) -> Result<(), Mistake> {
        self.depth += 1;
        let too_deep =
            || Mistake::new(format!("the type nests more than {DEEPEST} levels deep"), "write `_` for a part");
        if self.depth > DEEPEST { Err(too_deep()) } else { Ok(()) }
    }

    fn at_atom(&self) -> bool {
        self.peek().starts_with(|first: char| first.is_alphabetic() || "_([".contains(first))
    }

    fn atom(&mut self) -> Result<Shape, Mistake> {
        let outer = self.depth;
        // A field's strictness may be copied along with its type.
        self.eat("!");
        let mut shape = if self.eat("[") {
            let element = self.shape()?;
            self.expect("]")?;
            Shape::Applied(LIST.to_owned(), vec![element])
        } else if self.eat("(") {
            self.parenthesised()?
        } else if self.at_atom() {
            Shape::Applied(self.take(), Vec::new())
        } else {
            return Err(self.unexpected("a type, or `_`"));
        };
        while self.eat("{") {
            self.descend()?;
            shape = Shape::Refined(Box::new(shape), self.claim()?);
            self.expect("}")?;
        }
        self.depth = outer;
        Ok(shape)
    }

    fn parenthesised(&mut self) -> Result<Shape, Mistake> {
        if self.eat(")") {
            return Ok(Shape::Applied(UNIT.to_owned(), Vec::new()));
        }
        let mut parts = self.separated(Parser::shape)?;
        self.expect(")")?;
        Ok(if parts.len() == 1 { parts.remove(0) } else { Shape::Applied(format!("{TUPLE}{}", parts.len()), parts) })
    }

    fn claim(&mut self) -> Result<Claim, Mistake> {
        let word = self.peek();
        if !CLAIMS.contains(&word) {
            let remedy = "write `no A, B`, `is A, B`, `nonempty`, `positive`, `nonnegative` or `nonzero`";
            return Err(Mistake::new(format!("`{word}` is not a refinement"), remedy).or_nearest(word, CLAIMS));
        }
        self.next += 1;
        Ok(match word {
            "no" => Claim::No(self.separated(Parser::constructor)?),
            "is" => Claim::Is(self.separated(Parser::constructor)?),
            "nonempty" => Claim::NonEmpty,
            "positive" => Claim::Positive,
            "nonnegative" => Claim::NonNegative,
            _ => Claim::NonZero,
        })
    }

    fn constructor(&mut self) -> Result<String, Mistake> {
        if self.eat("[") {
            return self.expect("]").map(|()| "[]".to_owned());
        }
        if self.peek().starts_with(':') { Ok(self.take()) } else { self.name("a constructor") }
    }

    /// A word, or an operator in parentheses.
    fn name(&mut self, wanted: &str) -> Result<String, Mistake> {
        if self.peek() == "(" && self.peek_at(2) == ")" {
            self.next += 3;
            return Ok(self.tokens[self.next - 2].text.to_owned());
        }
        let is_word = self.peek().starts_with(|first: char| first.is_alphabetic() || first == '_');
        if is_word { Ok(self.take()) } else { Err(self.unexpected(wanted)) }
    }

    fn separated<T>(&mut self, item: fn(&mut Self) -> Result<T, Mistake>) -> Result<Vec<T>, Mistake> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn peek(&self) -> &'a str {
        self.peek_at(0)
    }

    /// Empty at the end.
    fn peek_at(&self, ahead: usize) -> &'a str {
        self.tokens.get(self.next + ahead).map_or("", |token| token.text)
    }

    fn take(&mut self) -> String {
        self.next += 1;
        self.tokens[self.next - 1].text.to_owned()
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_there = self.peek() == text;
        self.next += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, text: &str) -> Result<(), Mistake> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn unexpected(&self, wanted: &str) -> Mistake {
        let found = if self.peek().is_empty() { "nothing".to_owned() } else { format!("`{}`", self.peek()) };
        Mistake::new(format!("expected {wanted}, but found {found}"), FORMS)
    }
}

//! The syntax tree of a Core module.
//!
//! Expressions live in one flat table, so that dropping or copying a deep tree needs no stack.

use rkyv::{Archive, Deserialize, Serialize};

use crate::{Lineage, Name, Rule, Signature, TypeId};

/// Starts the name of a source that a tool generated, which is no file that the user could read or mend.
pub const GENERATED_PREFIX: &str = "<generated>/";

/// Ends the name of the definition in which a declaration is checked.
pub const CHECK_SUFFIX: &str = ".$contract";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Module {
    /// `Module` or `unit/Module`.
    pub name: String,
    /// The files that spans refer to, relative to the project. Empty when the Core text is itself the source.
    pub sources: Vec<String>,
    /// Every other module of the project whose names this one mentions outside its exports.
    pub imports: Vec<String>,
    /// `None` exports everything that the module defines and does not mark private.
    pub exports: Option<Vec<Export>>,
    /// Definitions that the outside world calls: `main` and foreign exports.
    pub entries: Vec<Name>,
    pub signature: Signature,
    /// Where each of the signature's datatypes is declared in the Core text.
    pub datatype_positions: Vec<Position>,
    pub externs: Vec<Extern>,
    pub definitions: Vec<Definition>,
    pub sites: Vec<Site>,
    pub declarations: Vec<Declaration>,
    /// The source language's type synonyms that they mention, as `NAME PARAMETERS = TYPE`.
    pub synonyms: Vec<String>,
    /// What every report on this module should say, such as that a definition could only be translated roughly.
    pub notes: Vec<String>,
    /// The other packages whose values it uses, each with its version if that is known.
    pub packages: Vec<(String, String)>,
    pub expressions: Vec<Expr>,
    /// The expressions that a pattern of the source chooses, though no `case` shows it. Sorted.
    pub chosen: Vec<ExprId>,
    /// Where each expression starts in the Core text.
    pub positions: Vec<Position>,
}

/// A place in the Core text, counted from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// A stretch of a source file, as GHC counts: from 1, with tabs to multiples of 8, and the end column just past it.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// An index into [`Module::sources`].
    pub file: u32,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}

/// Something that a client of the module can use. It may belong to another module of the project.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Export {
    Value(Name),
    /// A value that clients can use even if its module is hidden: a dictionary, a method or a name in a quotation.
    Instance(Name),
    /// A datatype whose constructors clients can build and match even if its module is hidden.
    Open(Name),
    /// Clients can build and match this constructor of this datatype.
    Constructor {
        datatype: Name,
        constructor: Name,
    },
    /// Clients can read and update one field.
    Field {
        datatype: Name,
        constructor: Name,
        index: u32,
    },
}

/// A value from outside the project, known by its type alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extern {
    pub name: Name,
    pub ty: TypeId,
    pub effect: Effect,
    /// That of the sites at its uses.
    pub lineage: Lineage,
    pub position: Position,
}

/// What an extern does that its type does not tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Effect {
    #[default]
    None,
    /// `unsafe`: it forges or inspects values of its type variables.
    Unsafe,
    /// `impure`: it can give a pure value hidden state.
    Impure,
    /// `fails`: it never returns, as `error`.
    Fails,
    /// `partial RULE`: it fails on some arguments, so each use is a site of this rule.
    Partial(Rule),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub name: Name,
    /// What reports call it, if not its own name.
    pub display: Option<Name>,
    /// No other module refers to it.
    pub private: bool,
    /// The dictionary of an instance in which the user wrote no method.
    pub derived: bool,
    pub span: Option<Span>,
    pub ty: TypeId,
    pub body: ExprId,
}

/// A comment for ida, which may declare a refinement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declaration {
    pub span: Span,
    /// What follows `ida:`.
    pub text: String,
    /// The function or constructor that it is about.
    pub subject: Option<Name>,
    /// If it names one that does not exist, those that it may mean.
    pub similar: Vec<String>,
    /// It is checked, but nothing is concluded from it.
    pub is_waived: bool,
    /// The definition that the parser has added for it, if its subject is of this module.
    pub check: Option<Name>,
}

/// A place where the program would fail. Several [`Expr::Fail`]s may share one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Site {
    pub rule: Rule,
    pub lineage: Lineage,
    pub span: Span,
    /// The patterns that are not matched, or the field or method at fault, as the user would write them.
    pub missing: Vec<String>,
}

/// An index into [`Module::expressions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExprId(pub u32);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    /// A variable bound by a lambda, a `let` or a pattern. Inner bindings shadow outer ones.
    Local(Name),
    /// A definition, an extern or a constructor. A constructor takes its datatype's parameters, its
    /// existentials and then its fields.
    Global {
        name: Name,
        span: Option<Span>,
    },
    Literal {
        value: Literal,
        ty: TypeId,
    },
    Apply {
        function: ExprId,
        arguments: Vec<Argument>,
    },
    Lambda {
        parameter: Name,
        ty: TypeId,
        body: ExprId,
    },
    TypeLambda {
        parameter: Name,
        body: ExprId,
    },
    /// Lazy. When `recursive`, the bindings see each other; otherwise there is exactly one.
    Let {
        recursive: bool,
        bindings: Vec<Binding>,
        body: ExprId,
    },
    Case(Box<Case>),
    /// The same value at another type.
    Cast {
        value: ExprId,
        ty: TypeId,
    },
    /// Evaluating it reaches the site, an index into [`Module::sites`].
    Fail {
        site: u32,
        ty: TypeId,
    },
    /// A branch that the source language's own checks show is never taken.
    Unreachable {
        ty: TypeId,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Integer(i64),
    /// At a list type this is a list of characters, empty exactly when the text is.
    Text(Name),
    /// Any value of its type.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    Value(ExprId),
    Type(TypeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding {
    pub name: Name,
    pub ty: TypeId,
    pub value: ExprId,
}

/// Evaluates the scrutinee and takes the first alternative that matches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    pub scrutinee: ExprId,
    /// Names the scrutinee's value in every alternative.
    pub binder: Option<Name>,
    /// Written `test`: the source has an `if` or a boolean guard here, not a constructor pattern.
    pub test: bool,
    pub ty: TypeId,
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alternative {
    pub pattern: Pattern,
    pub body: ExprId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// `fields` pairs a field's index with its variable, and leaves out those that are not bound.
    Constructor {
        name: Name,
        existentials: Vec<Name>,
        fields: Vec<(u32, Name)>,
    },
    Literal(Literal),
    /// Always last.
    Default,
}

impl Module {
    pub fn name(&self, name: Name) -> &str {
        self.signature.name(name)
    }

    pub fn expression(&self, expression: ExprId) -> &Expr {
        &self.expressions[expression.0 as usize]
    }

    pub fn is_generated(&self, span: Span) -> bool {
        self.sources.get(span.file as usize).is_some_and(|source| source.starts_with(GENERATED_PREFIX))
    }

    pub fn is_chosen(&self, expression: ExprId) -> bool {
        self.chosen.binary_search(&expression).is_ok()
    }
}

impl Expr {
    /// Calls `visit` on each immediate subexpression, in the order written.
    pub fn for_each_child(&self, mut visit: impl FnMut(ExprId)) {
        match self {
            Expr::Local(_)
            | Expr::Global { .. }
            | Expr::Literal { .. }
            | Expr::Fail { .. }
            | Expr::Unreachable { .. } => {}
            Expr::Apply { function, arguments } => {
                visit(*function);
                for argument in arguments {
                    if let Argument::Value(value) = argument {
                        visit(*value);
                    }
                }
            }
            Expr::Lambda { body, .. } | Expr::TypeLambda { body, .. } | Expr::Cast { value: body, .. } => visit(*body),
            Expr::Let { bindings, body, .. } => {
                bindings.iter().for_each(|binding| visit(binding.value));
                visit(*body);
            }
            Expr::Case(case) => {
                visit(case.scrutinee);
                case.alternatives.iter().for_each(|alternative| visit(alternative.body));
            }
        }
    }
}

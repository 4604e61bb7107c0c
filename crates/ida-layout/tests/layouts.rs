//! The layouts of small datatypes, written out.

use ida_interface::Precision;
use ida_layout::Layouts;
use ida_limits::{Limit, LimitSet, Limits, SlotLimits};
use ida_types::World;

const EXPR: &str = "data Op = Plus | Times; data Expr = Lit | Bin Op Expr | Not Op;";

/// The slots of `Expr`, the table of each of its fields, and the limits that it reached.
fn layout(datatypes: &str, precision: Precision, limits: SlotLimits) -> (String, String, LimitSet) {
    let module = ida_syntax::parse(&format!("core 1; module M; {datatypes}")).unwrap();
    let layouts = Layouts::with_limits(World::new(vec![&module.signature]), precision, limits);
    let layout = layouts.get(layouts.world.tycon("M::Expr").unwrap());
    let name = |tycon| ida_syntax::unqualified(layouts.world.name(tycon));
    let slots: Vec<String> = layout.slots.iter().map(|slot| format!("{:?} {}", slot.role, name(slot.tycon))).collect();
    let table = |slots: &Vec<Option<ida_layout::SlotId>>| {
        slots.iter().map(|slot| slot.map_or("_".to_owned(), |slot| slot.index().to_string())).collect::<String>()
    };
    let fields: Vec<String> = layout.fields.iter().flatten().map(table).collect();
    (slots.join(", "), fields.join(" "), layout.limits)
}

#[test]
fn the_example_of_the_crates_head() {
    let (slots, fields, limits) = layout(EXPR, Precision::Shapes, Limits::DEFAULT.slots);
    assert_eq!((&*slots, &*fields), ("Inner Expr, Outer Op, Outer Op, Outer Expr", "1 0120 2"));
    assert_eq!(limits, LimitSet::default());
}

#[test]
fn the_paper_has_one_slot_for_each_datatype_of_the_slice() {
    let (slots, fields, _) = layout(EXPR, Precision::Paper, Limits::DEFAULT.slots);
    assert_eq!((&*slots, &*fields), ("Inner Expr, Inner Op", "1 01 1"));
}

#[test]
fn a_wrapper_has_a_face() {
    let datatypes = "data Expr = Expr !Kind; data Kind = Leaf | Node Expr;";
    let (slots, fields, _) = layout(datatypes, Precision::Shapes, Limits::DEFAULT.slots);
    assert_eq!((&*slots, &*fields), ("Inner Kind, Outer Kind", "01"));
}

#[test]
fn past_one_limit_fields_share_a_slot_and_past_another_they_have_none() {
    let limits = SlotLimits { separate: 1, ..Limits::DEFAULT.slots };
    let (slots, fields, reached) = layout(EXPR, Precision::Shapes, limits);
    assert_eq!((&*slots, &*fields), ("Inner Expr, Inner Op, Outer Expr", "1 010 1"));
    assert!(reached.contains(Limit::SeparateSlots) && !reached.contains(Limit::CommonSlots));

    let (slots, fields, reached) = layout(EXPR, Precision::Shapes, SlotLimits { common: 1, ..limits });
    assert_eq!((&*slots, &*fields), ("Inner Expr, Outer Expr", "_ 00 _"));
    assert!(reached.contains(Limit::CommonSlots));
}

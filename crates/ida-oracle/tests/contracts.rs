//! No declaration, true or false, can hide a crash: one of the sites that it adds is then reported.

use ida_infer::Options;
use ida_interface::Interface;
use ida_link::{Member, Verdict, Visibility};
use ida_oracle::{Program, analyse_in_order, generate, run, verdicts};
use ida_syntax::{Module, Signature, Type, TypeId, quoted, unqualified};

/// `IDA_CONTRACT_ROUNDS=100` gives a hundred times the seeds.
#[test]
fn random_declarations_hide_no_crash() {
    let rounds = std::env::var("IDA_CONTRACT_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let (mut kept, mut broken, mut changed) = (0, 0, 0);
    for seed in 0..400 * rounds {
        let mut program = generate(seed);
        let plain = program.parse().unwrap();
        let failures = run(&plain.iter().collect::<Vec<_>>(), 3_000, seed).failures;
        let interfaces = analyse_in_order(&plain, Options::default()).unwrap();
        if !declare(&mut program, &plain, &interfaces, &mut fastrand::Rng::with_seed(seed)) {
            continue;
        }
        let judged = |interfaces: &[Interface]| {
            let members: Vec<_> =
                interfaces.iter().map(|interface| Member { interface, visibility: Visibility::Closed }).collect();
            verdicts(&members, Options::default()).unwrap()
        };
        let declared = analyse_in_order(&program.parse().unwrap(), Options::default()).unwrap();
        assert!(declared.iter().all(|interface| interface.details.notes.is_empty()), "seed {seed}");
        let (before, after) = (judged(&interfaces), judged(&declared));
        let sites = declared.iter().flat_map(|interface| &interface.details.sites);
        let is_broken = sites
            .zip(&after)
            .any(|(site, (_, verdict))| site.rule == ida_syntax::Rule::Contract && *verdict != Verdict::Safe);
        let is_reported = |failure: &Vec<_>| {
            after.iter().any(|(place, verdict)| *verdict != Verdict::Safe && failure.contains(place))
        };
        if is_broken {
            broken += 1;
            changed += u64::from(!failures.iter().all(is_reported));
        } else {
            kept += 1;
            assert!(failures.iter().all(is_reported), "seed {seed}: a crash is missed\n{program}");
        }
        let is_lost = |proved: &&_| !after.contains(proved);
        let lost = before.iter().filter(|(_, verdict)| *verdict == Verdict::Safe).find(is_lost);
        assert!(lost.is_none(), "seed {seed}: {lost:?} is no longer proved\n{program}");
    }
    println!(
        "{kept} programs keep their declarations, {broken} may not, and in {changed} of those one moves a crash's finding"
    );
    assert!(
        kept > 80 * rounds && broken > 80 * rounds && changed > 5 * rounds,
        "too few bite: {kept}, {broken}, {changed}"
    );
}

/// Adds up to three declarations that ida accepts: inferred ones, which are true, and guesses.
fn declare(program: &mut Program, plain: &[Module], interfaces: &[Interface], random: &mut fastrand::Rng) -> bool {
    let (mut added, wanted) = (0, random.usize(1..=3));
    for _ in 0..8 {
        let index = random.usize(..plain.len());
        let (module, summary) = (&plain[index], &interfaces[index].summary);
        let tables = &module.signature;
        let own =
            tables.datatypes.iter().filter(|datatype| !datatype.foreign).flat_map(|datatype| &datatype.constructors);
        let constructors =
            own.map(|one| (one.name, one.fields.iter().map(|field| Some(field.ty)).chain([None]).collect()));
        let functions = module.definitions.iter().map(|definition| (definition.name, parts(tables, definition.ty)));
        let subjects: Vec<(_, Vec<Option<TypeId>>)> = functions.chain(constructors).collect();
        let Some((name, parts)) = random.choice(subjects) else { continue };
        let name = module.name(name);
        let inferred = ida_contracts::Inferred::new(summary).declaration(name).filter(|_| random.bool());
        let text = inferred.unwrap_or_else(|| {
            let parts: Vec<String> =
                parts.iter().map(|ty| ty.map_or("_".to_owned(), |ty| guess(summary, tables, ty, random))).collect();
            format!("{} :: {}", unqualified(name), parts.join(" -> "))
        });
        let before = program.modules[index].text.len();
        program.modules[index].text +=
            &format!("\ndeclare [9999:1-9999:2] {} of {};", quoted('"', &text), quoted('`', name));
        if text.contains('{') && analyse_in_order(&program.parse().unwrap()[..=index], Options::default()).is_ok() {
            added += 1;
        } else {
            program.modules[index].text.truncate(before);
        }
        if added == wanted {
            break;
        }
    }
    added > 0
}

/// The parameters and the result.
fn parts(tables: &Signature, ty: TypeId) -> Vec<Option<TypeId>> {
    match tables.ty(ty) {
        Type::Forall(_, body) => parts(tables, body),
        Type::Fun(parameter, result) => [vec![Some(parameter)], parts(tables, result)].concat(),
        _ => vec![Some(ty)],
    }
}

/// A refinement somewhere in the type, or none.
fn guess(summary: &ida_interface::Summary, tables: &Signature, ty: TypeId, random: &mut fastrand::Rng) -> String {
    let mut head = ty;
    while let Type::App(function, _) = tables.ty(head) {
        head = function;
    }
    match (tables.ty(ty), tables.ty(head)) {
        (Type::Fun(from, to), _) => {
            format!("({} -> {})", guess(summary, tables, from, random), guess(summary, tables, to, random))
        }
        (Type::App(_, last), _) if random.bool() => format!("(_ {})", guess(summary, tables, last, random)),
        (_, Type::Con(name)) if random.bool() => {
            let known = [tables, &summary.signature]
                .into_iter()
                .flat_map(|all| all.datatypes.iter().map(move |one| (all, one)));
            let mut known = known.filter(|(all, datatype)| all.name(datatype.name) == tables.name(name));
            let Some((all, datatype)) = known.next().filter(|(_, datatype)| datatype.constructors.len() > 1) else {
                return "_".to_owned();
            };
            let constructor =
                unqualified(all.name(datatype.constructors[random.usize(..datatype.constructors.len())].name));
            format!("_{{{} {constructor}}}", if random.bool() { "is" } else { "no" })
        }
        _ => "_".to_owned(),
    }
}

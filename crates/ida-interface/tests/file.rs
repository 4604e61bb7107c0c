//! The interface reader against damaged, foreign and inconsistent files.

use ida_constraints::{Literal, Mask, Scheme, Var};
use ida_interface::{Conduct, Definition, Failing, Failure, FileError, Interface, Site, Value, decode, encode, seal};
use ida_syntax::{Name, Rule, Span, Type, TypeId};

const ANALYSIS: [u8; 32] = [7; 32];

fn sample() -> Interface {
    let mut interface = Interface::default();
    let Interface { summary, details } = &mut interface;
    summary.module = "Shapes".to_owned();
    summary.signature.names = vec!["Shapes::size".to_owned(), "Int".to_owned()];
    summary.signature.types = vec![Type::Con(Name(1)), Type::Fun(TypeId(0), TypeId(0))];
    let obligations = vec![vec![Literal { var: Var(0), mask: Mask::single(2) }]];
    let scheme = Scheme { variables: 1, constraints: Vec::new(), obligations };
    summary.values = vec![Value { name: Name(0), ty: TypeId(1), scheme, exposed: Vec::new(), conduct: Conduct::PLAIN }];
    details.definitions = vec![Definition {
        name: "Shapes::size".to_owned(),
        display: "size".to_owned(),
        span: None,
        obligations: vec![vec![Failure::Site(0)]],
        mentions: Vec::new(),
        widened: false,
    }];
    details.sites = vec![Site {
        lineage: ida_syntax::Lineage::Kept,
        id: "Shapes.size#incomplete-match.0".to_owned(),
        rule: Rule::IncompleteMatch,
        span: Span::default(),
        definition: 0,
        missing: vec!["Point".to_owned()],
        callee: None,
    }];
    interface
}

fn bytes(interface: &Interface) -> Vec<u8> {
    encode(interface, &ANALYSIS).unwrap()
}

#[test]
fn an_interface_reads_back_from_any_alignment() {
    for offset in 0..16 {
        let shifted = [vec![0; offset], bytes(&sample())].concat();
        assert_eq!(decode(&shifted[offset..], &ANALYSIS).unwrap().interface, sample());
    }
}

#[test]
fn the_summary_hash_ignores_the_details() {
    let hash = |change: fn(&mut Interface)| {
        let mut interface = sample();
        change(&mut interface);
        decode(&bytes(&interface), &ANALYSIS).unwrap().summary_hash
    };
    assert_eq!(hash(|_| ()), hash(|interface| interface.details.sites[0].span.line = 9));
    assert_ne!(hash(|_| ()), hash(|interface| interface.summary.values[0].conduct.failing = Failing::Plainly));
}

#[test]
fn every_truncation_and_flipped_bit_is_refused() {
    let good = bytes(&sample());
    assert!((0..good.len()).all(|length| decode(&good[..length], &ANALYSIS).is_err()));
    for bit in 0..good.len() * 8 {
        let mut bad = good.clone();
        bad[bit / 8] ^= 1 << (bit % 8);
        assert!(decode(&bad, &ANALYSIS).is_err(), "bit {bit}");
        // With the checksum made right again interface may be accepted, but then interface must be a whole interface.
        seal(&mut bad, &ANALYSIS);
        if let Ok(decoded) = decode(&bad, &ANALYSIS) {
            assert_eq!(decode(&bytes(&decoded.interface), &ANALYSIS).unwrap().interface, decoded.interface);
        }
    }
}

#[test]
fn other_files_are_told_apart() {
    let mut later = bytes(&sample());
    later[8] = 2;
    assert_eq!(decode(b"core 1;", &ANALYSIS), Err(FileError::Foreign));
    assert_eq!(decode(&later, &ANALYSIS), Err(FileError::OtherFormat(2)));
    assert_eq!(decode(&bytes(&sample()), &[8; 32]), Err(FileError::OtherAnalysis));
}

#[test]
fn an_inconsistent_file_with_a_good_checksum_is_refused() {
    let faults: [fn(&mut Interface); 11] = [
        |interface| interface.summary.values[0].name = Name(2),
        |interface| interface.summary.values[0].ty = TypeId(2),
        |interface| interface.summary.values[0].scheme.variables = 0,
        |interface| interface.summary.values[0].scheme.variables = u32::MAX,
        |interface| interface.summary.values.push(interface.summary.values[0].clone()),
        |interface| interface.summary.signature.types[1] = Type::Fun(TypeId(0), TypeId(1)),
        |interface| {
            let deeper = (1..ida_interface::MAX_TYPE_DEPTH).map(|below| Type::Fun(TypeId(0), TypeId(below)));
            interface.summary.signature.types.extend(deeper);
        },
        |interface| interface.details.sites[0].definition = 1,
        |interface| interface.details.sites[0].span.file = 1,
        |interface| interface.details.definitions[0].obligations.clear(),
        |interface| interface.details.definitions[0].obligations[0].push(Failure::Site(1)),
    ];
    for (index, fault) in faults.into_iter().enumerate() {
        let mut interface = sample();
        fault(&mut interface);
        assert!(matches!(decode(&bytes(&interface), &ANALYSIS), Err(FileError::Malformed(_))), "fault {index}");
    }
}

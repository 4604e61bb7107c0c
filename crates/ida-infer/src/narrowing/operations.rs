//! What each operation says of its result, given what a zone knows of its operands.
//!
//! A result need not have been evaluated, so no rule may tell anything of the operands: whatever values those have, some
//! result must satisfy it. And `Int` wraps, so a sum is a sum only once its bounds show that it fits.

use ida_models::{Kind, Operation};

use super::values::{FAR, range};
use super::zone::{Operand, Zone, add};

const NONNEGATIVE: (i128, i128) = (0, FAR);

/// Tells a zone that `result` is the operation on `left` and `right`, at a type of this kind.
pub fn relate(zone: &mut Zone, operation: Operation, kind: Kind, result: Operand, left: Operand, right: Operand) {
    let ((left_least, left_most), (right_least, right_most)) = (zone.range(left), zone.range(right));
    let fits = |(least, greatest): (i128, i128)| range(kind).0 <= least && greatest <= range(kind).1;
    match operation {
        Operation::Add if fits((-add(-left_least, -right_least), add(left_most, right_most))) => {
            zone.between(result, left, (right_least, right_most));
            zone.between(result, right, (left_least, left_most));
        }
        Operation::Subtract if fits(zone.difference(left, right)) => {
            zone.within(result, zone.difference(left, right));
            zone.between(result, left, (-right_most, -right_least));
            zone.between(left, right, zone.range(result));
        }
        Operation::Multiply => {
            let corners = [left_least, left_most].map(|left| [times(left, right_least), times(left, right_most)]);
            let corners = corners.as_flattened().iter().copied();
            let (least, greatest) = corners.fold((FAR, -FAR), |(least, most), next| (least.min(next), most.max(next)));
            if fits((least, greatest)) {
                zone.within(result, (least.min(FAR - 1), greatest.max(1 - FAR)));
            }
        }
        Operation::Div | Operation::Quot if right_least > 0 && left_least >= 0 => {
            let greatest = if left_most < FAR { left_most / right_least } else { FAR };
            zone.within(result, (left_least / right_most, greatest));
            zone.at_most(result, left, -i128::from(right_least > 1 && left_least > 0));
        }
        Operation::Div | Operation::Quot if right_least > 0 => zone.within(result, (left_least, left_most.max(0))),
        Operation::Mod | Operation::Rem if right_least > 0 => {
            let is_nonnegative = operation == Operation::Mod || left_least >= 0;
            zone.within(result, if is_nonnegative { NONNEGATIVE } else { (-add(right_most, -1), FAR) });
            zone.at_most(result, right, -1);
            if left_least >= 0 {
                zone.at_most(result, left, 0);
            }
        }
        Operation::Min => {
            for other in zone.operands() {
                zone.at_most(other, result, zone.bound(other, left).max(zone.bound(other, right)));
            }
            zone.at_most(result, left, 0);
            zone.at_most(result, right, 0);
        }
        Operation::Max => {
            for other in zone.operands() {
                zone.at_most(result, other, zone.bound(left, other).max(zone.bound(right, other)));
            }
            zone.at_most(left, result, 0);
            zone.at_most(right, result, 0);
        }
        Operation::And => {
            for operand in [left, right] {
                if zone.range(operand).0 >= 0 {
                    zone.within(result, NONNEGATIVE);
                    zone.at_most(result, operand, 0);
                }
            }
        }
        // The least `Int` is its own absolute value.
        Operation::Abs if fits((0, left_most.max(-left_least))) => {
            zone.within(result, ((-left_most).max(0), left_most.max(-left_least)));
            zone.at_most(left, result, 0);
        }
        Operation::Signum => zone.within(result, (left_least.signum(), left_most.signum())),
        Operation::Convert if fits((left_least, left_most)) => zone.between(result, left, (0, 0)),
        _ => {}
    }
}

fn times(left: i128, right: i128) -> i128 {
    left.saturating_mul(right).clamp(-FAR, FAR)
}

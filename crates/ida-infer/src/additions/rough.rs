//! The rule of last resort, for a definition on which the others have failed.

use ida_syntax::{Expr, ExprId};

use crate::generator::Generator;
use crate::refined::Ty;

impl Generator<'_> {
    /// Unknown code has the definition and all that it mentions, and every site in it is reached.
    pub fn check_roughly(&mut self, body: ExprId, declared: Ty) {
        let mut waiting = vec![body];
        while let Some(id) = waiting.pop() {
            match self.globals.module.expression(id) {
                Expr::Global { .. } => {
                    let ty = self.infer(id);
                    self.builder.expose(ty);
                }
                &Expr::Fail { site, .. } => self.sites.declared(&mut self.builder, site),
                other => other.for_each_child(|child| waiting.push(child)),
            }
        }
        self.builder.expose(declared);
    }
}

//! From the Y′CbCr of any matrix to that of analogue television. Primaries and transfer function are left as they are.

use crate::composite::picture::BT601_WEIGHTS;
use crate::standard::{U_PER_CB, V_PER_CR};

/// What a source's U and V each add to the true Y, U and V.
pub(super) struct MatrixChange([[f32; 3]; 2]);

impl MatrixChange {
    /// For a source whose luma has these shares of red and blue. BT.601 needs none.
    pub fn new(weights @ [red, blue]: [f32; 2]) -> Option<Self> {
        let [true_red, true_blue] = BT601_WEIGHTS;
        let convert = |cb: f32, cr: f32| {
            let (b_y, r_y) = (2.0 * (1.0 - blue) * cb, 2.0 * (1.0 - red) * cr);
            let g_y = -(red * r_y + blue * b_y) / (1.0 - red - blue);
            let luma = true_red * r_y + (1.0 - true_red - true_blue) * g_y + true_blue * b_y;
            let (cb, cr) = ((b_y - luma) / (2.0 * (1.0 - true_blue)), (r_y - luma) / (2.0 * (1.0 - true_red)));
            [luma, cb * U_PER_CB, cr * V_PER_CR]
        };
        (weights != BT601_WEIGHTS).then(|| Self([convert(1.0 / U_PER_CB, 0.0), convert(0.0, 1.0 / V_PER_CR)]))
    }

    pub fn apply(&self, [y, u, v]: [&mut [f32]; 3]) {
        let [from_u, from_v] = self.0;
        for ((y, u), v) in y.iter_mut().zip(u).zip(v) {
            let mixed = |plane: usize| from_u[plane] * *u + from_v[plane] * *v;
            (*y, *u, *v) = (*y + mixed(0), mixed(1), mixed(2));
        }
    }
}

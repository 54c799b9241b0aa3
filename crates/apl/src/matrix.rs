//! The matrices that the steps of a `transform` stand for.

/// `[a, b, c, d, e, f]`, which takes a point to `(a x + c y + e, b x + d y + f)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Matrix(pub [f64; 6]);

impl Matrix {
    /// The one that leaves each point where it is.
    pub const IDENTITY: Self = Self::translation(0.0, 0.0);

    const fn translation(x: f64, y: f64) -> Self {
        Self([1.0, 0.0, 0.0, 1.0, x, y])
    }

    /// The matrix for one key of a converted step. Angles are in degrees, and lengths in dp.
    pub fn of_step(key: &str, amount: f64) -> Option<Self> {
        Some(match key {
            "rotate" => {
                let (sin, cos) = amount.to_radians().sin_cos();
                Self([cos, sin, -sin, cos, 0.0, 0.0])
            }
            "scaleX" => Self([amount, 0.0, 0.0, 1.0, 0.0, 0.0]),
            "scaleY" => Self([1.0, 0.0, 0.0, amount, 0.0, 0.0]),
            "skewX" => Self([1.0, 0.0, amount.to_radians().tan(), 1.0, 0.0, 0.0]),
            "skewY" => Self([1.0, amount.to_radians().tan(), 0.0, 1.0, 0.0, 0.0]),
            "translateX" => Self::translation(amount, 0.0),
            "translateY" => Self::translation(0.0, amount),
            _ => return None,
        })
    }

    /// The product, which applies `inner` to a point first.
    pub fn times(self, inner: Self) -> Self {
        let [a, b, c, d, e, f] = self.0;
        let [g, h, i, j, x, y] = inner.0;
        Self([
            a * g + c * h,
            b * g + d * h,
            a * i + c * j,
            b * i + d * j,
            a * x + c * y + e,
            b * x + d * y + f,
        ])
    }

    /// The same transform about a point, in the place of the origin.
    pub fn about(self, x: f64, y: f64) -> Self {
        Self::translation(x, y)
            .times(self)
            .times(Self::translation(-x, -y))
    }
}

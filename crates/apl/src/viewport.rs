//! The screen that an APL document is compiled for.

use std::str::FromStr;

use bindweed_core::{Error, ErrorKind, Result, Value};

use crate::dimension::Metrics;

/// The screen. The default is 1280x800 pixels at 160 dpi, `rectangle`, `dark`, `hub`.
///
/// It parses from `WIDTHxHEIGHT` or `WIDTHxHEIGHT@DPI`.
#[derive(Clone, Debug, PartialEq)]
pub struct Viewport {
    pixel_width: u32,
    pixel_height: u32,
    dpi: u32,
    shape: String,
    theme: String,
    mode: String,
}

const BASE_DPI: u32 = 160;

impl Default for Viewport {
    fn default() -> Self {
        Self::new(1280, 800, BASE_DPI)
    }
}

impl Viewport {
    /// A screen of this size in pixels. A `dpi` of 0 counts as 1.
    pub fn new(pixel_width: u32, pixel_height: u32, dpi: u32) -> Self {
        let shape = "rectangle".into();
        let theme = "dark".into();
        let mode = "hub".into();
        Self {
            pixel_width,
            pixel_height,
            dpi: dpi.max(1),
            shape,
            theme,
            mode,
        }
    }

    /// Sets `viewport.shape`: `rectangle` or `round`.
    #[must_use]
    pub fn shape(self, shape: impl Into<String>) -> Self {
        Self {
            shape: shape.into(),
            ..self
        }
    }

    /// Sets `viewport.theme`, which a document's own `theme` overrides.
    #[must_use]
    pub fn theme(self, theme: impl Into<String>) -> Self {
        Self {
            theme: theme.into(),
            ..self
        }
    }

    /// Sets `viewport.mode`, such as `hub` or `tv`.
    #[must_use]
    pub fn mode(self, mode: impl Into<String>) -> Self {
        Self {
            mode: mode.into(),
            ..self
        }
    }

    /// The `viewport` variable that expressions see.
    pub fn to_value(&self) -> Value {
        let Metrics { width, height, .. } = metrics(self);
        Value::from_iter([
            ("width", Value::from(width)),
            ("height", height.into()),
            ("pixelWidth", self.pixel_width.into()),
            ("pixelHeight", self.pixel_height.into()),
            ("dpi", self.dpi.into()),
            ("shape", self.shape.as_str().into()),
            ("theme", self.theme.as_str().into()),
            ("mode", self.mode.as_str().into()),
            ("minWidth", width.into()),
            ("maxWidth", width.into()),
            ("minHeight", height.into()),
            ("maxHeight", height.into()),
            ("autoWidth", false.into()),
            ("autoHeight", false.into()),
        ])
    }
}

/// The screen's size in dp. A device works it out in single precision, and `4px` at 240 dpi shows
/// that.
pub fn metrics(viewport: &Viewport) -> Metrics {
    let dp = |pixels: u32| {
        f64::from((f64::from(pixels) * f64::from(BASE_DPI) / f64::from(viewport.dpi)) as f32)
    };
    Metrics {
        width: dp(viewport.pixel_width),
        height: dp(viewport.pixel_height),
        dp_per_pixel: dp(1),
    }
}

impl FromStr for Viewport {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let positive = |digits: &str| {
            digits
                .trim()
                .parse::<u32>()
                .ok()
                .filter(|&number| number > 0)
        };
        let read = || {
            let (size, dpi) = text
                .split_once('@')
                .map_or((text, Some(BASE_DPI)), |(size, dpi)| (size, positive(dpi)));
            let (width, height) = size.split_once(['x', 'X'])?;
            Some(Self::new(positive(width)?, positive(height)?, dpi?))
        };
        read().ok_or_else(|| {
            Error::new(
                ErrorKind::Input,
                format!("`{text}` is not a viewport: expected WxH@DPI, such as 1280x800@160"),
            )
        })
    }
}

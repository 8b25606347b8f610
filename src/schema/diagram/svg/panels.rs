//! Frames the pictures of namespaces, and puts them together.

use super::{INK, MARGIN, NAME_SIZE, Point, box_width, text};

/// The width over the height that the panels together should have.
const ASPECT: f64 = 1.6;

/// Some drawing, whose corner is at the origin.
#[derive(Default)]
pub(super) struct Picture {
    pub(super) body: String,
    pub(super) width: f64,
    pub(super) height: f64,
}

impl Picture {
    /// The picture in a frame under a title, with room around it.
    pub(super) fn framed(self, title: Option<&str>) -> Self {
        let (title, top) = (title.unwrap_or_default(), 2.0 * MARGIN);
        let (width, height) =
            (self.width.max(box_width(title)) + 2.0 * MARGIN, self.height + top + MARGIN / 2.0);
        let frame = format!(
            "<rect width=\"{width:.1}\" height=\"{height:.1}\" rx=\"8\" fill=\"none\" stroke=\"#d0d7de\"/>\n"
        );
        let title = text(title, Point { x: MARGIN, y: MARGIN }, 1.3 * NAME_SIZE, INK, "start");
        Self {
            body: frame + &title + &self.moved(MARGIN, top),
            width: width + MARGIN,
            height: height + MARGIN,
        }
    }

    fn moved(&self, x: f64, y: f64) -> String {
        format!("<g transform=\"translate({x:.1} {y:.1})\">\n{}</g>\n", self.body)
    }
}

/// Stacks panels in columns, in their order.
pub(super) fn packed(panels: Vec<Picture>) -> Picture {
    let area: f64 = panels.iter().map(|panel| panel.width * panel.height).sum();
    let (limit, mut whole, mut corner) =
        ((area / ASPECT).sqrt() * 1.2, Picture::default(), Point { x: 0.0, y: 0.0 });
    for panel in panels {
        if corner.y > 0.0 && corner.y + panel.height > limit {
            corner = Point { x: whole.width, y: 0.0 };
        }
        whole.body += &panel.moved(corner.x, corner.y);
        corner.y += panel.height;
        (whole.width, whole.height) =
            (whole.width.max(corner.x + panel.width), whole.height.max(corner.y));
    }
    whole
}

//! Curves that lie under others, and would not be seen.

/// A place in the picture.
type Place = (f32, f32);

/// In pixels, about the width of a line.
const NEAR: f32 = 1.5;
/// A long curve is judged by this many of its points.
const JUDGED_POINTS: usize = 8;

fn distance_to_segment((x, y): Place, [(x0, y0), (x1, y1)]: [Place; 2]) -> f32 {
    let (across, up) = (x1 - x0, y1 - y0);
    let along = ((x - x0) * across + (y - y0) * up) / (across * across + up * up).max(1e-6);
    let along = along.clamp(0.0, 1.0);
    (x - x0 - along * across).hypot(y - y0 - along * up)
}

/// Whether the markers at `upper`, and the line through them if it `is_joined`, hide three quarters
/// of `lower`. Curves that only converge can be told apart elsewhere.
pub(super) fn hides(upper: &[Place], is_joined: bool, lower: &[Place]) -> bool {
    let is_hidden = |&&place: &&Place| {
        let next = upper.iter().skip(is_joined.into()).chain(upper.last());
        upper.iter().zip(next).any(|(&from, &to)| distance_to_segment(place, [from, to]) <= NEAR)
    };
    let judged = || lower.iter().step_by(lower.len().div_ceil(JUDGED_POINTS).max(1));
    !lower.is_empty() && 4 * judged().filter(is_hidden).count() >= 3 * judged().count()
}

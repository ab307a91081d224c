//! Convex polyhedra, by their constraints and their generators at once.
//!
//! This is the double description method of Motzkin, Raiffa, Thompson and Thrall (1953), in exact
//! arithmetic. A constraint that would take too many generators or too large numbers is left out.
//! That only makes the polyhedron larger, so what is found to hold on it holds on the true one.

/// `row[0] + row[1] * x1 + ..`, or a generator whose first entry is its denominator. Missing
/// entries are 0.
pub(super) type Row = Vec<i64>;

const MAX_RAYS: usize = 96;
const LARGEST: u128 = 1 << 48;

pub(super) fn dot(a: &[i64], b: &[i64]) -> i128 {
    a.iter()
        .zip(b)
        .map(|(&a, &b)| i128::from(a) * i128::from(b))
        .sum()
}

pub(super) fn unit(at: usize, value: i64) -> Row {
    let mut row = vec![0; at + 1];
    row[at] = value;
    row
}

pub(super) fn negated(row: &[i64]) -> Row {
    row.iter().map(|entry| -entry).collect()
}

/// `None` if an entry is so large that products of rows might overflow.
pub(super) fn narrowed(entries: impl IntoIterator<Item = i128>) -> Option<Row> {
    let narrow = |entry: i128| (entry.unsigned_abs() < LARGEST).then_some(entry as i64);
    entries.into_iter().map(narrow).collect()
}

/// The sum of multiples of rows.
pub(super) fn combination<'r>(
    parts: impl IntoIterator<Item = (i128, &'r Row)>,
) -> Option<Vec<i128>> {
    let mut sum: Vec<i128> = Vec::new();
    for (factor, row) in parts.into_iter().filter(|part| part.0 != 0) {
        sum.resize(sum.len().max(row.len()), 0);
        for (entry, &own) in sum.iter_mut().zip(row).filter(|it| *it.1 != 0) {
            *entry = entry.checked_add(factor.checked_mul(own.into())?)?;
        }
    }
    Some(sum)
}

fn divisor(entries: impl IntoIterator<Item = i128>) -> i128 {
    let mut common = 0;
    for mut entry in entries {
        while entry != 0 && common != 1 {
            (common, entry) = (entry.saturating_abs(), common % entry);
        }
    }
    common.max(1)
}

/// The direction between `a` and `b` on which the constraint with these values at them is 0.
fn between((at_a, a): (i128, &Row), (at_b, b): (i128, &Row)) -> Option<Row> {
    let sum = combination([(at_a, b), (-at_b, a)])?;
    let common = divisor(sum.iter().copied());
    narrowed(
        sum.into_iter()
            .map(|entry| if common == 1 { entry } else { entry / common }),
    )
}

/// All sums of multiples of `lines` and of positive multiples of `rays`.
#[derive(Clone)]
struct Cone {
    lines: Vec<Row>,
    /// Each with one bit for each constraint that is 0 on it.
    rays: Vec<(Row, u128)>,
    constraints: Vec<Row>,
}

impl Cone {
    fn whole(width: usize) -> Self {
        Self {
            lines: (0..width).map(|at| unit(at, 1)).collect(),
            rays: Vec::new(),
            constraints: Vec::new(),
        }
    }

    /// `None`, and no change, if the constraint is left out.
    fn add(&mut self, constraint: &Row) -> Option<()> {
        let bit = 1u128.checked_shl(self.constraints.len() as u32)?;
        match self
            .lines
            .iter()
            .position(|line| dot(constraint, line) != 0)
        {
            Some(crossing) => self.cut_line(constraint, crossing, bit)?,
            None if self.rays.iter().all(|ray| dot(constraint, &ray.0) >= 0) => return Some(()),
            None => self.rays = self.cut_rays(constraint, bit)?,
        }
        self.constraints.push(constraint.clone());
        Some(())
    }

    /// Half of the line becomes a ray, and all else is moved along it onto the boundary.
    fn cut_line(&mut self, constraint: &Row, crossing: usize, bit: u128) -> Option<()> {
        let (line, value) = (
            &self.lines[crossing],
            dot(constraint, &self.lines[crossing]),
        );
        let half = if value > 0 {
            line.clone()
        } else {
            negated(line)
        };
        let moved = |row: &Row| match dot(constraint, row) {
            0 => Some(row.clone()),
            own => between((value.abs(), &half), (own, row)),
        };
        let others = self.lines.iter().enumerate().filter(|it| it.0 != crossing);
        let lines = others.map(|it| moved(it.1)).collect::<Option<_>>()?;
        let rays = self
            .rays
            .iter()
            .map(|(ray, zeros)| Some((moved(ray)?, zeros | bit)));
        (self.rays, self.lines) = (rays.collect::<Option<_>>()?, lines);
        self.rays.push((half, bit - 1));
        Some(())
    }

    fn cut_rays(&self, constraint: &Row, bit: u128) -> Option<Vec<(Row, u128)>> {
        let values: Vec<i128> = self
            .rays
            .iter()
            .map(|ray| dot(constraint, &ray.0))
            .collect();
        let valued = || values.iter().copied().zip(&self.rays);
        let mut kept = Vec::new();
        for (value, (ray, zeros)) in valued().filter(|it| it.0 >= 0) {
            kept.push((ray.clone(), if value == 0 { zeros | bit } else { *zeros }));
            for (other_value, other) in valued().filter(|it| value > 0 && it.0 < 0) {
                // Two rays span an edge if no third lies on all the faces that they share.
                let shared = zeros & other.1;
                let mut on_them = self.rays.iter().filter(|it| it.1 & shared == shared);
                if on_them.nth(2).is_none() {
                    kept.push((
                        between((value, ray), (other_value, &other.0))?,
                        shared | bit,
                    ));
                }
            }
            (kept.len() <= MAX_RAYS).then_some(())?;
        }
        Some(kept)
    }

    fn generators(&self) -> impl Iterator<Item = Row> + '_ {
        let lines = self
            .lines
            .iter()
            .flat_map(|line| [line.clone(), negated(line)]);
        self.rays.iter().map(|ray| ray.0.clone()).chain(lines)
    }
}

/// A set of integer points, as the slice of a cone where the first entry is 1.
#[derive(Clone)]
pub(super) struct Polyhedron {
    cone: Cone,
    width: usize,
}

impl Polyhedron {
    /// All points. `width` counts the first entry.
    pub(super) fn whole(width: usize) -> Self {
        let mut cone = Cone::whole(width);
        cone.add(&unit(0, 1));
        Self { cone, width }
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn widen_to(&mut self, width: usize) {
        self.cone
            .lines
            .extend((self.width..width).map(|at| unit(at, 1)));
        self.width = self.width.max(width);
    }

    /// About the work of adding one constraint.
    pub(super) fn size(&self) -> usize {
        let rays = self.cone.rays.len();
        (rays + self.cone.lines.len()) * (self.width + 16) + rays * rays
    }

    /// Keeps the integer points at which `constraint` is not negative.
    pub(super) fn add(&mut self, constraint: &Row) {
        let common = divisor(constraint.iter().skip(1).map(|&entry| entry.into())) as i64;
        self.widen_to(constraint.len());
        self.cone.add(
            &constraint
                .iter()
                .map(|entry| entry.div_euclid(common))
                .collect(),
        );
    }

    /// Cuts off what lies beyond the last whole number in each direction.
    pub(super) fn tighten(&mut self) {
        for (at, sign) in (1..self.width).flat_map(|at| [(at, 1), (at, -1)]) {
            if self.cone.rays.iter().all(|ray| ray.0[0] <= 1) {
                return;
            }
            let mut bound = unit(at, sign);
            if let Some(least) = self.least(&bound) {
                bound[0] = -least;
                self.add(&bound);
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.cone.rays.iter().all(|ray| ray.0[0] == 0)
    }

    /// A lower bound of `row` on the integer points. `None` if there is none, or no point.
    pub(super) fn least(&self, row: &Row) -> Option<i64> {
        if self.cone.lines.iter().any(|line| dot(row, line) != 0) {
            return None;
        }
        let mut least = i128::MAX;
        for (ray, _) in &self.cone.rays {
            match (ray[0], dot(row, ray)) {
                (0, ..0) => return None,
                (0, _) => {}
                (1, value) => least = least.min(value),
                (denominator, value) => least = least.min(-(-value).div_euclid(denominator.into())),
            }
        }
        (least.unsigned_abs() < LARGEST).then_some(least as i64)
    }

    pub(super) fn most(&self, row: &Row) -> Option<i64> {
        self.least(&negated(row)).map(|least| -least)
    }

    pub(super) fn entails(&self, constraint: &Row) -> bool {
        self.is_empty() || self.least(constraint).is_some_and(|least| least >= 0)
    }

    pub(super) fn constraints(&self) -> &[Row] {
        &self.cone.constraints[1..]
    }

    /// Its vertices, and the directions in which it has no end, whose first entry is 0.
    pub(super) fn generators(&self) -> impl Iterator<Item = Row> + '_ {
        self.cone.generators()
    }
}

/// The faces of the hull of these generators. If one is left out, some may cut it.
pub(super) fn faces(generators: &[Row], width: usize) -> Vec<Row> {
    let mut dual = Cone::whole(width);
    generators
        .iter()
        .for_each(|generator| _ = dual.add(generator));
    dual.generators().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_integer_point_is_lost_and_each_generator_fits() {
        let mut random = fastrand::Rng::with_seed(0);
        let mut empty = 0;
        for _ in 0..400 {
            let count = random.usize(1..8);
            let mut row = || -> Row { (0..4).map(|_| random.i64(-3..=3)).collect() };
            let (goal, constraints) = (row(), (0..count).map(|_| row()).collect::<Vec<_>>());
            let mut polyhedron = Polyhedron::whole(4);
            constraints.iter().for_each(|it| polyhedron.add(it));
            polyhedron.tighten();
            let fits = |point: &Row| constraints.iter().all(|it| dot(it, point) >= 0);
            assert!(polyhedron.generators().all(|it| fits(&it)));
            empty += usize::from(polyhedron.is_empty());
            let points = (0..729).map(|at| vec![1, at % 9 - 4, at / 9 % 9 - 4, at / 81 - 4]);
            let least = polyhedron.least(&goal);
            for point in points.filter(fits) {
                assert!(!polyhedron.is_empty());
                assert!(least.is_none_or(|least| dot(&goal, &point) >= least.into()));
            }
        }
        assert!((10..390).contains(&empty));
    }

    #[test]
    fn a_third_is_no_integer() {
        let mut polyhedron = Polyhedron::whole(3);
        for constraint in [[-1, 2, 1], [1, -2, -1], [0, 1, -1], [0, -1, 1]] {
            polyhedron.add(&constraint.into());
        }
        assert!(!polyhedron.is_empty());
        polyhedron.tighten();
        assert!(polyhedron.is_empty());
    }
}

//! Exact feasibility of `A v >= b, v >= 0`: the dual simplex method with fraction-free pivots.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{CheckedMul, CheckedSub, Signed};

const GREEDY_PIVOTS: usize = 16;

/// The constraint `coefficients · v >= at_least`.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) coefficients: Vec<i128>,
    pub(crate) at_least: i128,
}

/// A positive multiple of a solution, in lowest whole numbers, or `None` if there is no solution.
pub(crate) fn solve(rows: &[Row], width: usize) -> Option<Vec<BigInt>> {
    let point = match pivot_until_feasible::<i128>(rows, width) {
        Ok(point) => point?.into_iter().map(BigInt::from).collect(),
        Err(Overflow) => pivot_until_feasible::<BigInt>(rows, width).ok()??,
    };
    let common = point.iter().fold(BigInt::ZERO, |gcd, x| gcd.gcd(x));
    let common = common.max(BigInt::from(1));
    Some(point.into_iter().map(|x| x / &common).collect())
}

/// A positive multiple of some `v >= 0` with `coefficients · v >= at_least` for each of the rows.
/// `None` if there is none, or if the one that is found has too large numbers.
pub fn solve_inequalities(rows: &[(Vec<i128>, i128)], width: usize) -> Option<Vec<i128>> {
    let row = |(coefficients, at_least): &(Vec<i128>, i128)| Row {
        coefficients: coefficients.clone(),
        at_least: *at_least,
    };
    let rows: Vec<Row> = rows.iter().map(row).collect();
    let point = pivot_until_feasible::<i128>(&rows, width).ok()??;
    let common = point.iter().fold(0, |gcd: i128, x| gcd.gcd(x)).max(1);
    Some(point.into_iter().map(|x| x / common).collect())
}

struct Overflow;

/// Row `r` of the table reads `scale * basic[r] = table[r] · free + table[r][width]`.
/// The first pivots mend the worst row, which is usually quickest. Then Bland's rule (always the
/// lowest variable) takes over. It never revisits a basis, so the loop ends.
fn pivot_until_feasible<T>(rows: &[Row], width: usize) -> Result<Option<Vec<T>>, Overflow>
where
    T: Clone + Ord + From<i128> + Signed + CheckedMul + CheckedSub,
{
    let mut table: Vec<Vec<T>> = rows
        .iter()
        .map(|row| {
            let entries = row.coefficients.iter().copied().chain([-row.at_least]);
            entries.map(T::from).collect()
        })
        .collect();
    let mut free: Vec<usize> = (0..width).collect();
    let mut basic: Vec<usize> = (width..width + rows.len()).collect();
    let mut scale = T::one();
    for pivots in 0.. {
        let violated = (0..rows.len()).filter(|&r| table[r][width].is_negative());
        let leaving = match pivots < GREEDY_PIVOTS + 2 * width {
            true => violated.min_by_key(|&r| &table[r][width]),
            false => violated.min_by_key(|&r| basic[r]),
        };
        let Some(leaving) = leaving else { break };
        let helpful = (0..width).filter(|&c| table[leaving][c].is_positive());
        let Some(entering) = helpful.min_by_key(|&c| free[c]) else {
            return Ok(None);
        };
        let mut pivot_row = std::mem::take(&mut table[leaving]);
        let pivot = pivot_row[entering].clone();
        for row in table.iter_mut().filter(|row| !row.is_empty()) {
            let weight = row[entering].clone();
            for c in (0..=width).filter(|&c| c != entering) {
                let kept = row[c].checked_mul(&pivot).ok_or(Overflow)?;
                let removed = weight.checked_mul(&pivot_row[c]).ok_or(Overflow)?;
                row[c] = kept.checked_sub(&removed).ok_or(Overflow)? / scale.clone();
            }
            row[entering] = weight;
        }
        for entry in &mut pivot_row {
            *entry = T::zero().checked_sub(entry).ok_or(Overflow)?;
        }
        pivot_row[entering] = std::mem::replace(&mut scale, pivot);
        table[leaving] = pivot_row;
        std::mem::swap(&mut basic[leaving], &mut free[entering]);
    }
    let mut point = vec![T::zero(); width];
    for (row, &variable) in table.iter().zip(&basic) {
        if variable < width {
            point[variable] = row[width].clone();
        }
    }
    Ok(Some(point))
}

//! Means and variances, and the medians and quantiles that outliers do not move.

/// The mean, or 0 if there are no values.
pub fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len().max(1) as f32
}

/// The mean square about the mean, or 0 if there are no values.
pub fn variance(values: &[f32]) -> f32 {
    let mean = mean(values);
    values.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / values.len().max(1) as f32
}

/// The value that `share` (0 to 1) of the values lie below, or 0 if there are none. It may reorder them.
pub fn quantile<T: Copy + Default + Into<f64>>(values: &mut [T], share: f32) -> T {
    let Some(last) = values.len().checked_sub(1) else { return T::default() };
    let rank = ((values.len() as f32 * share) as usize).min(last);
    if values.len() <= 8 {
        // Counting has no branch to mispredict.
        let is_at_most = |value: T| values.iter().filter(|&&other| other.into() < value.into()).count() <= rank;
        let higher = |best: Option<T>, &value: &T| {
            let is_better = is_at_most(value) & best.is_none_or(|best| value.into() > best.into());
            std::hint::select_unpredictable(is_better, Some(value), best)
        };
        return values.iter().fold(None, higher).unwrap_or_default();
    }
    *values.select_nth_unstable_by(rank, |&a, &b| f64::total_cmp(&a.into(), &b.into())).1
}

/// The middle value, or 0 if there are none.
pub fn median(values: impl IntoIterator<Item = f32>) -> f32 {
    checked_median(values).unwrap_or(0.0)
}

/// The middle value, if there are any.
pub fn checked_median<T: Copy + Default + Into<f64>>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut values: Vec<T> = values.into_iter().collect();
    (!values.is_empty()).then(|| quantile(&mut values, 0.5))
}

/// Values kept in order as they come and go, for the quantiles of a sliding window.
#[derive(Default)]
pub struct Sorted<T>(Vec<T>);

impl<T: Copy + Default + PartialOrd> Sorted<T> {
    fn count_below(&self, value: T) -> usize {
        self.0.iter().filter(|&&other| other < value).count()
    }

    pub fn insert(&mut self, value: T) {
        self.0.insert(self.count_below(value), value);
    }

    /// Removes a value that was inserted.
    pub fn remove(&mut self, value: T) {
        self.0.remove(self.count_below(value).min(self.0.len() - 1));
    }

    /// As [`quantile`] gives it.
    pub fn quantile(&self, share: f32) -> T {
        self.0.get((self.0.len() as f32 * share) as usize).or(self.0.last()).copied().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_a_quantile_agrees_with_sorting() {
        let values: Vec<f32> = (0..60u16).map(|index| f32::from(index * index % 17) - 5.0).collect();
        for length in 1..12 {
            let mut sliding = Sorted::default();
            values[..length - 1].iter().for_each(|&value| sliding.insert(value));
            for window in values.windows(length) {
                sliding.insert(window[length - 1]);
                let mut sorted = window.to_vec();
                sorted.sort_by(f32::total_cmp);
                for share in [0.0, 0.5, 0.65, 1.0] {
                    let expected = sorted[((length as f32 * share) as usize).min(length - 1)];
                    assert_eq!([quantile(&mut window.to_vec(), share), sliding.quantile(share)], [expected; 2]);
                }
                sliding.remove(window[0]);
            }
        }
    }
}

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

/// The value that `share` (0 to 1) of the values lie below, or 0 if there are none. It reorders them.
pub fn quantile<T: Copy + Default + Into<f64>>(values: &mut [T], share: f32) -> T {
    let Some(last) = values.len().checked_sub(1) else { return T::default() };
    let rank = ((values.len() as f32 * share) as usize).min(last);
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

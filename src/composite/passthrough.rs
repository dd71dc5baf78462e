//! Data that rides with a field from the file that it was read from to the file that it is written to.

use std::any::Any;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// A value that only the file formats understand. Nothing else can see it, so it makes no two fields unequal.
#[derive(Clone, Default)]
pub(crate) struct Passthrough(Option<Arc<dyn Any + Send + Sync + RefUnwindSafe>>);

impl Passthrough {
    pub fn new(value: impl Any + Send + Sync + RefUnwindSafe) -> Self {
        Self(Some(Arc::new(value)))
    }

    pub fn get<T: Any>(&self) -> Option<&T> {
        (self.0.as_deref()? as &dyn Any).downcast_ref()
    }
}

impl PartialEq for Passthrough {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Passthrough {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

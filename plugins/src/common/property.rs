//! Properties as a table over an element's `Settings`, whose `Default` gives their defaults.

use std::ops::RangeInclusive;

use gst::glib;
use gst::prelude::*;

/// The settings of an element.
pub trait Settings: Default + Send + 'static {
    fn properties() -> Vec<Property<Self>>;
}

/// Where a property lives in the settings.
pub type Field<S, T> = fn(&mut S) -> &mut T;

type Describe = Box<dyn Fn(&Label) -> glib::ParamSpec + Send + Sync>;
type Get<S> = Box<dyn Fn(&mut S) -> glib::Value + Send + Sync>;
type Set<S> = Box<dyn Fn(&mut S, &glib::Value) + Send + Sync>;

struct Label {
    name: &'static str,
    blurb: &'static str,
    flags: glib::ParamFlags,
}

/// One row of the table.
pub struct Property<S> {
    label: Label,
    describe: Describe,
    get: Get<S>,
    set: Set<S>,
}

macro_rules! labelled {
    ($builder:expr, $label:expr) => {
        $builder.blurb($label.blurb).flags($label.flags).build()
    };
}

macro_rules! number_property {
    ($($constructor:ident: $type:ty, $spec:ty;)*) => {$(
        pub fn $constructor(
            name: &'static str,
            blurb: &'static str,
            range: RangeInclusive<$type>,
            field: Field<S, $type>,
        ) -> Self {
            let default = *field(&mut S::default());
            Self::plain(name, blurb, field, Box::new(move |label| {
                let builder = <$spec>::builder(label.name).minimum(*range.start()).maximum(*range.end());
                labelled!(builder.default_value(default), label)
            }))
        }
    )*};
}

impl<S: Default + 'static> Property<S> {
    number_property! {
        double: f64, glib::ParamSpecDouble;
        uint: u32, glib::ParamSpecUInt;
        uint64: u64, glib::ParamSpecUInt64;
    }

    pub fn boolean(name: &'static str, blurb: &'static str, field: Field<S, bool>) -> Self {
        let default = *field(&mut S::default());
        let describe =
            move |label: &Label| labelled!(glib::ParamSpecBoolean::builder(name).default_value(default), label);
        Self::plain(name, blurb, field, Box::new(describe))
    }

    /// A string that is unset by default.
    pub fn string(name: &'static str, blurb: &'static str, field: Field<S, Option<String>>) -> Self {
        Self::plain(name, blurb, field, Box::new(|label| labelled!(glib::ParamSpecString::builder(label.name), label)))
    }

    /// One of the values that a [`choice!`] names.
    pub fn choice<C: Choice>(name: &'static str, blurb: &'static str, field: Field<S, C::Meaning>) -> Self {
        let default = C::naming(field(&mut S::default()));
        Self {
            label: Label::new(name, blurb),
            describe: Box::new(move |label| labelled!(glib::ParamSpecEnum::builder_with_default(name, default), label)),
            get: Box::new(move |settings| C::naming(field(settings)).to_value()),
            set: Box::new(move |settings, value| {
                if let Ok(choice) = value.get::<C>() {
                    *field(settings) = choice.meaning();
                }
            }),
        }
    }

    fn plain<T>(name: &'static str, blurb: &'static str, field: Field<S, T>, describe: Describe) -> Self
    where
        T: ToValue + for<'a> glib::value::FromValue<'a> + 'static,
    {
        Self {
            label: Label::new(name, blurb),
            describe,
            get: Box::new(move |settings| field(settings).to_value()),
            set: Box::new(move |settings, value| {
                if let Ok(value) = value.get::<T>() {
                    *field(settings) = value;
                }
            }),
        }
    }

    /// Marks a property that acts while playing and takes a controller.
    pub fn live(mut self) -> Self {
        self.label.flags = glib::ParamFlags::READWRITE | gst::PARAM_FLAG_MUTABLE_PLAYING | gst::PARAM_FLAG_CONTROLLABLE;
        self
    }

    /// Marks a figure that the element writes and the application reads.
    pub fn read_only(mut self) -> Self {
        self.label.flags = glib::ParamFlags::READABLE;
        self
    }

    fn within<Outer: 'static>(self, part: Field<Outer, S>) -> Property<Outer> {
        let Self { label, describe, get, set } = self;
        Property {
            label,
            describe,
            get: Box::new(move |outer| get(part(outer))),
            set: Box::new(move |outer, value| set(part(outer), value)),
        }
    }
}

impl Label {
    fn new(name: &'static str, blurb: &'static str) -> Self {
        Self { name, blurb, flags: glib::ParamFlags::READWRITE | gst::PARAM_FLAG_MUTABLE_READY }
    }
}

/// The properties of settings that are a part of others.
pub fn of_part<S: Settings, Outer: 'static>(part: Field<Outer, S>) -> Vec<Property<Outer>> {
    S::properties().into_iter().map(|property| property.within(part)).collect()
}

pub fn specs<S: Settings>() -> Vec<glib::ParamSpec> {
    S::properties().iter().map(|property| (property.describe)(&property.label)).collect()
}

pub fn get<S: Settings>(settings: &mut S, id: usize) -> glib::Value {
    (S::properties()[id - 1].get)(settings)
}

pub fn set<S: Settings>(settings: &mut S, id: usize, value: &glib::Value) {
    (S::properties()[id - 1].set)(settings, value);
}

/// Inside `impl ObjectImpl`, for an element with a field `settings: Mutex<$settings>`.
macro_rules! settings_properties {
    ($settings:ty) => {
        fn properties() -> &'static [gst::glib::ParamSpec] {
            // GObject asks once for each class, and keeps the specs for the life of the process.
            $crate::common::property::specs::<$settings>().leak()
        }

        fn set_property(&self, id: usize, value: &gst::glib::Value, _: &gst::glib::ParamSpec) {
            $crate::common::property::set::<$settings>(&mut $crate::common::lock(&self.settings), id, value);
        }

        fn property(&self, id: usize, _: &gst::glib::ParamSpec) -> gst::glib::Value {
            $crate::common::property::get::<$settings>(&mut $crate::common::lock(&self.settings), id)
        }
    };
}
pub(crate) use settings_properties;

/// A GLib enum that names values of a core type.
pub trait Choice:
    Copy
    + Send
    + Sync
    + ToValue
    + for<'a> glib::value::FromValue<'a>
    + StaticType
    + glib::translate::FromGlib<i32>
    + glib::translate::IntoGlib<GlibType = i32>
    + 'static
{
    type Meaning: 'static;

    fn meaning(self) -> Self::Meaning;
    fn naming(meaning: &Self::Meaning) -> Self;
}

/// Declares a [`Choice`]: `Name("GTypeName"): Meaning { Variant("nick", "Description") => meaning, .. }`. The order
/// fixes the numeric values, so new variants go last.
macro_rules! choice {
    ($name:ident($type_name:tt): $meaning:ty { $($variant:ident($nick:tt, $blurb:tt) => $value:expr),+ $(,)? }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, gst::glib::Enum)]
        #[enum_type(name = $type_name)]
        pub enum $name {
            $(#[enum_value(name = $blurb, nick = $nick)] $variant),+
        }

        impl $crate::common::property::Choice for $name {
            type Meaning = $meaning;

            fn meaning(self) -> $meaning {
                match self {
                    $(Self::$variant => $value),+
                }
            }

            fn naming(meaning: &$meaning) -> Self {
                let all = [$(Self::$variant),+];
                all.into_iter().find(|choice| choice.meaning() == *meaning).unwrap_or(all[0])
            }
        }
    };
}
pub(crate) use choice;

//! Decoders need what lies just outside a segment to give its first and last frames as a straight run does. After a
//! seek the source asks downstream how much, and sends that much more. The segment stays as it was sought, so that
//! every branch keeps in step, and each element clips its own output.

use gst::ClockTime;
use gst::prelude::*;

const QUERY: &str = "backporch-context";

/// How far outside its segment a stream should reach.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Margins {
    pub before: ClockTime,
    pub after: ClockTime,
}

impl Margins {
    /// What the elements downstream of this pad need in all.
    pub fn wanted(src: &gst::Pad) -> Self {
        let mut query = gst::query::Custom::new(gst::Structure::new_empty(QUERY));
        src.peer_query(&mut query);
        Self::gathered(&query)
    }

    fn gathered(query: &gst::QueryRef) -> Self {
        let field = |name| query.structure().and_then(|answer| answer.get(name).ok()).unwrap_or_default();
        Self { before: field("before"), after: field("after") }
    }

    /// Adds these margins to the query, and passes it on downstream of `src`.
    pub fn answer(self, query: &mut gst::QueryRef, src: &gst::Pad) -> bool {
        let gathered = Self::gathered(query);
        query.structure_mut().set("before", gathered.before + self.before);
        query.structure_mut().set("after", gathered.after + self.after);
        src.peer_query(query);
        true
    }
}

pub fn is_margins_query(query: &gst::QueryRef) -> bool {
    query.structure().is_some_and(|structure| structure.name() == QUERY)
}

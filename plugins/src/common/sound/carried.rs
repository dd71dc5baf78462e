//! `laserdiscdec ! tbcsink` has one link, yet must keep the sound. A sink that stores sound answers this query, and
//! the source then puts each field's sound in the frame's metadata. Otherwise no one spends time on it.

use gst::prelude::*;

const QUERY: &str = "backporch-carry-sound";

/// Whether something downstream of this pad stores the sound carried by frames.
pub fn is_wanted(src: &gst::Pad) -> bool {
    src.peer_query(&mut gst::query::Custom::new(gst::Structure::new_empty(QUERY)))
}

/// Whether this is the query, which a sink that wants sound answers with `true`.
pub fn is_offer(query: &gst::QueryRef) -> bool {
    query.structure().is_some_and(|structure| structure.name() == QUERY)
}

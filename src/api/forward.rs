//! Joins two endpoints of dual types, which may belong to different runs.
//!
//! To each run it is an outside party like any other, so traces replay with nothing new in them.

use spiplus_runtime::{Port, Say};
use spiplus_trace::json;
use tokio::runtime::Handle;

/// If either side fails, the other is dropped, which ends its run too.
pub fn join(tokio: &Handle, ends: [Port; 2]) {
    tokio.spawn(pass_on(tokio.clone(), ends));
}

async fn pass_on(tokio: Handle, mut ends: [Port; 2]) -> Option<()> {
    loop {
        if !ends[0].is_passive() {
            ends.reverse();
        }
        let [from, to] = &mut ends;
        let (said, gained) = from.hear().await.ok()??;
        let say = match &said {
            // Types that are equal on the wire can still be different declarations.
            Say::Data(data) if !to.allows(&said) => {
                Say::Data(to.read(&json::Text::of_data(data))?.ok()?)
            }
            _ => said,
        };
        if let Some(ends) = gained.zip(to.say(say).await.ok()?) {
            join(&tokio, ends.into());
        }
    }
}

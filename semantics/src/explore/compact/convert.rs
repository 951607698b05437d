//! Turns a plain state into a compact one, and back.

use rustc_hash::FxHashMap;
use spiplus_compiler::data::{Mailbox, MailboxId};

use super::draft::{Draft, Letter, Member};
use super::rename::rename;
use super::shape::Name;
use super::tables::{OWN_CHANNELS, Tables};
use crate::explore::space::Abort;
use crate::machine::Machine;
use crate::offer::Message;
use crate::state::{self, Channel, State};

pub(super) fn to_compact<'t>(
    machine: &Machine,
    tables: &'t Tables,
    state: &State,
) -> Result<Draft<'t>, Abort> {
    let (mut draft, mut locals) = (Draft::default(), FxHashMap::default());
    let mut local =
        |draft: &mut Draft, name| *locals.entry(name).or_insert_with(|| draft.fresh_name());
    for (shape, names) in tables.split(machine, state)? {
        let names: Vec<_> = names.into_iter().map(|name| local(&mut draft, name)).collect();
        let arguments = draft.add_names(names);
        draft.members.push(Member { shape: tables.shape(shape), arguments });
    }
    for queue in state.queues.iter() {
        let own = state::Name::Mailbox(queue.mailbox.id());
        let mailbox = tables.pin(&queue.mailbox).unwrap_or_else(|| local(&mut draft, own));
        for data in &queue.messages {
            let (message, inner) = tables.add_message(&Message::Data(data.clone()));
            let names: Vec<_> =
                inner.into_iter().map(|id| local(&mut draft, state::Name::Mailbox(id))).collect();
            let (is_unordered, arguments) =
                (queue.mailbox.flaws().is_unordered, draft.add_names(names));
            draft.letters.push(Letter { mailbox, is_unordered, message, arguments });
        }
    }
    Ok(draft)
}

/// It can be compared and shown, but not run: its threads may share lineages. `draft` has no dead
/// letters.
pub(super) fn to_plain(tables: &Tables, draft: &Draft) -> State {
    let (mut state, mut mailboxes) = (State::default(), FxHashMap::<Name, Mailbox>::default());
    let mut mailbox_for = |mailbox: &Mailbox, arguments: &[Name]| {
        let name = tables.pin(mailbox).unwrap_or_else(|| arguments[mailbox.id().0 as usize]);
        mailboxes
            .entry(name)
            .or_insert_with(|| mailbox.renamed(MailboxId(name.word().into())))
            .clone()
    };
    for (position, member) in (0..).zip(&draft.members) {
        let mut part = member.shape.state.root.clone();
        let arguments = draft.names(member.arguments);
        let mut channel = |Channel(number)| match number {
            ..OWN_CHANNELS => Channel(arguments[number as usize].word().into()),
            _ => Channel(number + position * OWN_CHANNELS),
        };
        rename(&mut part, &mut channel, &mut |mailbox| mailbox_for(mailbox, arguments));
        state.root.absorb(part);
    }
    let mut letters = Vec::new();
    for letter in &draft.letters {
        if let Message::Data(data) = &tables.wording(letter.message).message {
            let arguments = draft.names(letter.arguments);
            letters.push((
                letter.mailbox,
                data.with_mailboxes(&mut |inner| mailbox_for(inner, arguments)),
            ));
        }
    }
    for (name, data) in letters {
        state.queues.post(&mailboxes[&name], data);
    }
    state
}

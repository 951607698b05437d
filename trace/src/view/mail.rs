//! Links each take to its post. Steps are named by their index.

use rustc_hash::FxHashMap;
use spiplus_compiler::data::MailboxId;

use crate::event::{Action, Step};

/// What became of a post, or where a take's message came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passage {
    Lost,
    NeverTaken,
    /// `by` is the first take.
    Taken {
        by: usize,
    },
    /// `is_repeat` says that an earlier take got the same message.
    Takes {
        post: usize,
        is_repeat: bool,
    },
}

pub(super) struct Passages {
    of_steps: Vec<Option<Passage>>,
    /// The latest step that left its message in each mailbox or took one from it.
    latest: FxHashMap<MailboxId, usize>,
}

impl Passages {
    pub fn new(steps: &[Step]) -> Self {
        let (mut of_steps, mut latest) = (Vec::new(), FxHashMap::default());
        let mut waiting = FxHashMap::default();
        for (index, step) in steps.iter().enumerate() {
            let Some(mail) = &step.mail else { continue };
            of_steps.resize(index + 1, None);
            let message = (mail.mailbox, mail.message);
            if mail.delivery.is_lost {
                of_steps[index] = Some(Passage::Lost);
                continue;
            }
            latest.insert(mail.mailbox, index);
            if step.action == Action::Post {
                waiting.insert(message, index);
                of_steps[index] = Some(Passage::NeverTaken);
            } else if let Some(&post) = waiting.get(&message) {
                let is_repeat = of_steps[post] != Some(Passage::NeverTaken);
                of_steps[index] = Some(Passage::Takes { post, is_repeat });
                if !is_repeat {
                    of_steps[post] = Some(Passage::Taken { by: index });
                }
                if !mail.delivery.is_duplicated {
                    waiting.remove(&message);
                }
            }
        }
        Self { of_steps, latest }
    }

    pub fn of(&self, step: usize) -> Option<Passage> {
        *self.of_steps.get(step)?
    }

    pub fn post_of(&self, take: usize) -> Option<usize> {
        if let Passage::Takes { post, .. } = self.of(take)? { Some(post) } else { None }
    }

    pub fn latest_on(&self, mailbox: MailboxId) -> Option<usize> {
        self.latest.get(&mailbox).copied()
    }
}

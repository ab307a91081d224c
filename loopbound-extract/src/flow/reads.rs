//! Remembers what has been read, until something may have changed it.

use super::writer::{Read, Writer};
use crate::sizes::*;
use smallvec::SmallVec;

/// Older reads are simply made again.
const MAX_READS: usize = 24;

impl Writer {
    /// Notes that the data at `place` may change, although no size need do so.
    pub(super) fn touch(&mut self, place: PlaceId) {
        if let Origin::Data(parameters) = self.info(place).origin {
            self.draft.rearranged |= parameters;
        }
        self.forget_elements(place, 4);
    }

    fn forget_elements(&mut self, place: PlaceId, depth: u32) {
        let places = &self.draft.places;
        let is_lost = |collection: PlaceId| depth == 0 || places.covers(place, collection);
        self.reads.retain(
            |(read, ..)| !matches!(read, Read::Element(collection, _) if is_lost(*collection)),
        );
        if depth > 0
            && self.info(place).is_linked
            && self
                .reads
                .iter()
                .any(|(read, ..)| matches!(read, Read::Element(..)))
        {
            let links = self.draft.links.iter().filter(|link| {
                places.root(link.from) == places.root(place)
                    && !matches!(link.kind, LinkKind::Element { .. })
            });
            let lenders: SmallVec<[PlaceId; 2]> = links.map(|link| link.to).collect();
            lenders
                .into_iter()
                .for_each(|lender| self.forget_elements(lender, depth - 1));
        }
    }

    pub(super) fn forget_reads_of(&mut self, written: PlaceId, depth: u32) {
        let places = &self.draft.places;
        let root = places.root(written);
        self.reads.retain(|(read, ..)| match read {
            Read::Leaf(leaf) => !places.covers(written, *leaf),
            Read::Element(collection, _) => {
                !places.covers(written, *collection) && !places.covers(*collection, written)
            }
        });
        if self.reads.is_empty() || !self.info(root).is_linked {
            return;
        }
        let links = self
            .draft
            .links
            .iter()
            .filter(|link| places.root(link.from) == root);
        let targets: SmallVec<[PlaceId; 2]> = links.map(|link| link.to).collect();
        for target in targets {
            if depth == 0 {
                self.reads.clear()
            } else {
                self.forget_reads_of(target, depth - 1)
            }
        }
    }

    pub(super) fn recall(&self, read: &Read) -> Option<PlaceId> {
        self.reads
            .iter()
            .rfind(|(other, ..)| other == read)
            .map(|&(_, value, _)| value)
    }

    pub(super) fn note(&mut self, read: Read, value: PlaceId) {
        if self.reads.len() >= MAX_READS {
            self.reads.remove(0);
        }
        self.reads.push((read, value, self.position()));
    }

    pub(super) fn forget_all_reads(&mut self) {
        self.reads.clear();
    }
}

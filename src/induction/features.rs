//! What invariants speak of: the fluents, and after them the game's landmarks.

use crate::gdl::Term;
use crate::ground::{FluentId, GroundGame, Wire};
use crate::id::id_type;
use crate::symbolic::{Encoding, FrameId, Lit};

id_type! {
    /// A fluent or a landmark.
    FeatureId
}

/// That a feature has a value.
pub(crate) type Setting = (FeatureId, bool);

impl FeatureId {
    pub(super) fn all(game: &GroundGame) -> impl ExactSizeIterator<Item = Self> + use<> {
        (0..game.fluents.len() + game.landmarks.len()).map(Self::new)
    }

    pub(crate) fn fluent(self, game: &GroundGame) -> Option<FluentId> {
        (self.index() < game.fluents.len()).then(|| FluentId::new(self.index()))
    }

    pub(super) fn term(self, game: &GroundGame) -> &Term {
        match self.index().checked_sub(game.fluents.len()) {
            Some(landmark) => &game.landmarks[landmark].term,
            None => &game.fluents[self.index()].term,
        }
    }

    pub(super) fn wire(self, game: &GroundGame) -> Wire {
        match self.index().checked_sub(game.fluents.len()) {
            Some(landmark) => game.landmarks[landmark].wire,
            None => game.fluents[self.index()].now,
        }
    }
}

impl Encoding<'_> {
    pub(super) fn feature(&mut self, frame: FrameId, feature: FeatureId) -> Lit {
        self.wire(frame, feature.wire(self.game))
    }

    pub(super) fn setting(&mut self, frame: FrameId, (feature, value): Setting) -> Lit {
        self.wire(frame, feature.wire(self.game).negated_if(!value))
    }
}

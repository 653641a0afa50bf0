//! Fleeing and hiding. A place query chooses where to go, and the choice is made again as the threat moves.

use wrangle_steering::locomotion::checked::Positive;
use wrangle_steering::{AgentId, Location, PilotStatus};

use super::context::{TaskContext, destination_at};
use super::knowledge::Knowledge;
use crate::Failure;
use crate::world::queries::escape::EscapeCriterion;
use crate::world::queries::{Criterion, PlaceQuery};

/// The seconds between choices of a place.
const RETHINK_INTERVAL: f32 = 0.7;

#[derive(Clone, Debug)]
pub(crate) struct Escape {
    pub threat: AgentId,
    /// When fleeing, the safe distance. When hiding, the range within which to look for cover.
    pub distance: Positive,
    pub hides: bool,
    /// The place last chosen.
    pub refuge: Option<Location>,
    pub until_rethink: f32,
    pub knowledge: Knowledge,
}

impl Escape {
    pub fn new(threat: AgentId, distance: Positive, hides: bool) -> Self {
        Self { threat, distance, hides, refuge: None, until_rethink: 0.0, knowledge: Knowledge::Exact }
    }

    pub fn update(&mut self, context: &mut TaskContext, dt: f32) -> Result<bool, Failure> {
        let me = context.figure(context.id)?;
        let here = me.location;
        let status = context.status()?;
        let distance = self.distance.get();
        let threat = match self.knowledge.locate(self.threat, context) {
            Ok(threat) => threat.figure,
            // Having run from a threat and then forgotten it counts as escaping.
            Err(Failure::Lost) if self.refuge.is_some() => return Ok(true),
            Err(failure) => return Err(failure),
        };
        let criterion = EscapeCriterion {
            // A save keeps no cells, and the query must go on the same after one.
            threat: threat.location.without_cell(),
            threat_radius: threat.radius,
            eye_heights: [threat.eye_height, me.eye_height],
            distance,
            hides: self.hides,
            last: self.refuge,
        };
        let threat = threat.location;
        let is_safe = if self.hides {
            status == PilotStatus::Arrived && criterion.is_hidden(context.crowd(), here, 0.0)
        } else {
            here.distance_to(threat) >= distance
        };
        self.until_rethink -= dt;
        if is_safe || self.until_rethink > 0.0 && status != PilotStatus::Idle {
            return Ok(is_safe);
        }
        // An agent on its way to a place that is still hidden need not choose again.
        let still_good = status == PilotStatus::Moving
            && self.hides
            && self.refuge.is_some_and(|refuge| criterion.is_hidden(context.crowd(), refuge, me.radius));
        if still_good {
            context.cancel_query();
        } else {
            let id = context.id;
            let make_query =
                || PlaceQuery::new(id, here, Vec::new(), Criterion::Escape(criterion)).with_flood_search(me.radius);
            let Some(found) = context.query(make_query) else { return Ok(false) };
            let refuge = found.ok_or(Failure::NoPlace)?.end;
            let is_cornered_as_before = !self.hides && status == PilotStatus::Arrived && self.refuge == Some(refuge);
            self.refuge = Some(refuge);
            // Run through a place that is beyond the safe distance. Stop at any other, unless already waiting there.
            if !self.hides && refuge.distance_to(threat) > distance + me.radius {
                context.go_to(destination_at(refuge)?.without_stopping());
            } else if !is_cornered_as_before {
                context.go_to(destination_at(refuge)?);
            }
        }
        self.until_rethink = RETHINK_INTERVAL;
        Ok(false)
    }
}

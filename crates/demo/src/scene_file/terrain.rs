//! Areas, links and costs, whose terrains a scene file calls by name.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use wrangle_action::navigation::{Area, Link, NavMesh, Point, Terrain};

use super::parse::Source;
use super::spec::{Cost, CostWord, LinkSpec, Place, SceneSpec};
use crate::error::{Error, Result, suggestion};

/// The names of the terrains from 1 on, in the order that the file first uses them.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct TerrainNames(Vec<String>);

impl TerrainNames {
    /// Puts a scene's areas and links on its mesh.
    pub fn lay(
        &mut self,
        source: Source,
        spec: &SceneSpec,
        mesh: &mut NavMesh,
        local: &impl Fn(&Place) -> Point,
    ) -> Result {
        for area in &spec.area {
            mesh.add_area(source.entry(area, |area| {
                let shape = Area::new(area.polygon.iter().map(local), self.add(&area.terrain)?)?;
                Ok(area
                    .polygon
                    .first()
                    .and_then(|first| first.height)
                    .into_iter()
                    .try_fold(shape, Area::with_height)?)
            })?);
        }
        for link in &spec.link {
            mesh.add_link(source.entry(link, |link| self.link(link, local))?);
        }
        Ok(())
    }

    fn link(&mut self, spec: &LinkSpec, local: &impl Fn(&Place) -> Point) -> Result<Link> {
        let (from, to) = (local(&spec.from), local(&spec.to));
        let link = if spec.two_way == Some(true) { Link::two_way(from, to) } else { Link::one_way(from, to) }?;
        let link =
            spec.from.height.zip(spec.to.height).map_or(Ok(link), |heights| link.with_heights(heights.into()))?;
        let link = spec.cost.map_or(Ok(link), |cost| link.with_cost(cost))?;
        Ok(link.with_terrain(spec.terrain.as_ref().map_or(Ok(Terrain::default()), |name| self.add(name))?))
    }

    pub fn add(&mut self, name: &str) -> Result<Terrain> {
        if self.find(name).is_none() {
            self.0.push(name.into());
        }
        self.find(name).ok_or_else(|| Error::Usage(format!("a scene may have at most {} terrains", u16::MAX)))
    }

    fn find(&self, name: &str) -> Option<Terrain> {
        self.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Terrain, &str)> {
        (1..=u16::MAX).map(Terrain).zip(self.0.iter().map(String::as_str))
    }

    pub fn costs(&self, named: Option<&BTreeMap<String, Cost>>) -> Result<Vec<(Terrain, f32)>> {
        let cost = |(name, &cost): (&String, &Cost)| {
            let hint = || suggestion(name, self.0.iter().map(String::as_str));
            let terrain = self
                .find(name)
                .ok_or_else(|| Error::Usage(format!("no area, link or material has the terrain `{name}`{}", hint())))?;
            match cost {
                Cost::Times(times) if times > 0.0 => Ok((terrain, times)),
                Cost::Times(_) => Err(Error::Usage(format!("the cost of `{name}` must be above 0"))),
                Cost::Word(CostWord::Forbidden) => Ok((terrain, f32::INFINITY)),
            }
        };
        named.into_iter().flatten().map(cost).collect()
    }

    #[cfg(feature = "window")]
    pub fn name_of(&self, terrain: Terrain) -> String {
        self.iter()
            .find(|entry| entry.0 == terrain)
            .map_or_else(|| format!("terrain-{}", terrain.0), |entry| entry.1.into())
    }
}

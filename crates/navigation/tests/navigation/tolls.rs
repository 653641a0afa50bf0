//! Routes that pay tolls, and the portals at which they do.

use approx::assert_abs_diff_eq;
use wrangle_navigation::*;

/// A fence at x = 10, with doors that are 1 wide and begin at y = 2, 8 and 14.
fn three_doors() -> NavMesh {
    let fence = |[from, to]: [f32; 2]| Wall::line([[10.0, from], [10.0, to]]).unwrap();
    NavMesh::new([0.0, 0.0], [20.0, 20.0], [[0.0, 2.0], [3.0, 8.0], [9.0, 14.0], [15.0, 20.0]].map(fence)).unwrap()
}

/// The toll at each door, going east.
struct Doors([f32; 3]);

impl Tolls for Doors {
    fn widest(&self) -> f32 {
        1.1
    }

    fn toll(&self, portal: Portal, _: f32, _: f32) -> f32 {
        if portal.left.y > portal.right.y { self.0[(portal.right.y / 6.0) as usize] } else { 0.0 }
    }
}

#[test]
fn a_route_takes_the_door_whose_length_and_toll_are_least() {
    let mut mesh = three_doors();
    // Ground that only costs a little more takes the search among areas.
    mesh.add_area(Area::new([[0.0, 19.0], [1.0, 19.0], [0.0, 20.0]], Terrain(1)).unwrap());
    let lengths = [8.0, 2.0 * 4f32.hypot(5.5), 2.0 * 4f32.hypot(11.5)];
    let mut search = Search::new();
    for costs in [&[][..], &[(Terrain(1), 2.0)]] {
        for index in 0..200u8 {
            let tolls = [f32::from(index % 20), 1.3 * f32::from(index / 20), 0.1];
            let best = (0..3).min_by(|&a, &b| (lengths[a] + tolls[a]).total_cmp(&(lengths[b] + tolls[b]))).unwrap();
            let east = Query::new([6.0, 2.5], [14.0, 2.5], 0.0).with_costs(costs);
            let route = mesh.route_with_tolls(&east, &Doors(tolls), usize::MAX, &mut search).unwrap().unwrap();
            assert_abs_diff_eq!(route.length(), lengths[best], epsilon = 0.01);
            let west = Query::new([14.0, 2.5], [6.0, 2.5], 0.0).with_costs(costs);
            let route = mesh.route_with_tolls(&west, &Doors(tolls), usize::MAX, &mut search).unwrap().unwrap();
            assert_abs_diff_eq!(route.length(), 8.0, epsilon = 0.01);
        }
    }
}

#[test]
fn a_bad_toll_counts_as_none_and_a_search_gives_up_at_its_budget() {
    let mesh = three_doors();
    let query = Query::new([6.0, 2.5], [14.0, 2.5], 0.0);
    let mut search = Search::new();
    for bad in [f32::NAN, f32::INFINITY, -50.0] {
        let route = mesh.route_with_tolls(&query, &Doors([bad; 3]), usize::MAX, &mut search).unwrap();
        assert_eq!(route.map(Route::length), Some(8.0));
    }
    assert_eq!(mesh.route_with_tolls(&query, &Doors([30.0; 3]), 1, &mut search), Ok(None));
}

#[test]
fn a_line_crosses_its_door_at_the_right_length_and_stops_at_a_wall() {
    let mesh = three_doors();
    let mut doors = Vec::new();
    let through = [[6.0, 8.5], [14.0, 8.5], [14.0, 5.0], [6.0, 5.0], [14.0, 0.0]].map(Point::from);
    mesh.for_each_portal_along(Location::flat([6.0, 5.5]), through, |portal, length| {
        doors.extend((portal.width() <= 1.0).then_some((portal.left.y, portal.right.y, length)));
    });
    assert_eq!(doors, [(9.0, 8.0, 7.0)]);
    assert!(mesh.portals_around(Location::flat([9.99, 8.5])).any(|portal| portal.left == Point::new(10.0, 9.0)));
    assert_eq!(mesh.portals_around(Location::flat([f32::NAN, 0.0])).count(), 0);
}

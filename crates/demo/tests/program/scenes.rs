//! The built-in scenes do what they are there to show.

use crate::Folder;
use crate::judge::tracks;

#[test]
fn the_herd_is_penned_with_every_body() {
    let folder = Folder::new();
    let seeds: u32 = std::env::var("WRANGLE_CASES").map_or(5, |count| count.parse().unwrap());
    for (seed, body) in
        (1..=seeds).flat_map(|seed| ["point-mass", "turn-first", "root-motion"].map(|body| (seed, body)))
    {
        let report = folder.json(&format!("run herd --seed {seed} --body {body}"));
        assert!(report["penned"] == report["cattle"] && report["fetched"].as_u64() >= Some(1), "{report}");
    }
}

#[test]
fn every_listed_scene_runs_with_every_body() {
    let folder = Folder::new();
    for name in folder.run("list").lines().filter_map(|line| line.split_whitespace().next()) {
        for body in ["point-mass", "turn-first", "root-motion"] {
            let report = folder.json(&format!("run {name} --body {body} --duration 3"));
            assert!(report["steps"] == 90 && report["deepest_overlap"].as_f64() < Some(0.1), "{report}");
        }
    }
}

#[test]
fn guards_go_through_every_state_and_the_squad_re_forms() {
    let folder = Folder::new();
    let guards = folder.json("run guards");
    assert!(
        ["spotted", "alerted", "lost", "searched", "returned", "hid"]
            .iter()
            .all(|deed| guards[deed].as_u64() >= Some(1)),
        "{guards}"
    );
    let squad = folder.json("run formation");
    assert!(squad["members"] == 8 && squad["in_place"] == 8, "{squad}");
}

#[test]
fn everyone_harvests_the_line_holds_and_every_car_parks() {
    let folder = Folder::new();
    for body in ["point-mass", "turn-first", "root-motion"] {
        let harvest = folder.json(&format!("run harvest --body {body}"));
        assert!(harvest["loads"].as_u64() >= Some(25) && harvest["fewest_loads"].as_u64() >= Some(1), "{harvest}");
        let fight = folder.json(&format!("run skirmish --body {body}"));
        assert!(
            fight["villagers_safe"] == 8 && fight["raiders_behind_line"] == 0 && fight["raiders_left"] == 0,
            "{fight}"
        );
        assert!(
            fight["raiders_round_champion"].as_u64() >= Some(8) && fight["deepest_overlap"].as_f64() < Some(0.1),
            "{fight}"
        );
    }
    let parking = folder.json("run parking");
    assert!(parking["parked"] == 7 && parking["left"] == 7, "{parking}");
}

#[test]
fn every_picker_in_the_warehouse_delivers() {
    let folder = Folder::new();
    for body in ["point-mass", "turn-first", "root-motion"] {
        let report = folder.json(&format!("run warehouse --body {body}"));
        assert!(
            report["deliveries"].as_u64() >= Some(54) && report["fewest_deliveries"].as_u64() >= Some(1),
            "{report}"
        );
    }
}

#[test]
fn a_scene_file_can_give_layers_posts_and_cars() {
    let folder = Folder::new();
    let agent = |x: f32, more: &str| format!("[[agent]]\nposition = [{x}, 1]\nradius = 0.6\nspeed = 2\n{more}\n");
    let scene = [
        "version = 1\nduration = 20\nbounds = [[0, 0], [30, 2]]\n".into(),
        agent(10.0, "holds_position = true\nlayers.collides_with = 2"),
        agent(5.0, "goals = [[25, 1]]\nbody.car = { max_speed = 2, turning_radius = 3 }"),
        agent(2.0, "goals = [[20, 1]]\ngroups = 2"),
    ];
    folder.write("s.toml", scene.concat()).run("run s.toml --trace t.csv");
    let ends: Vec<f64> = tracks(&folder.read("t.csv")).iter().map(|track| track.last().unwrap().at.x).collect();
    assert!(ends[0] == 10.0 && ends[1] > 24.4 && ends[2] < 9.0, "{ends:?}");
}

#[test]
fn fast_cars_lap_slow_ones() {
    let folder = Folder::new();
    assert!(folder.json("run race --trace t.csv")["deepest_overlap"].as_f64() < Some(0.02));
    let laps = |track: &Vec<crate::judge::Row>| {
        track.windows(2).map(|leg| leg[0].at.perp(&leg[1].at).atan2(leg[0].at.dot(&leg[1].at))).sum::<f64>()
            / std::f64::consts::TAU
    };
    let laps: Vec<f64> = tracks(&folder.read("t.csv")).iter().map(laps).collect();
    assert!(laps[..3].iter().all(|fast| laps[3..].iter().all(|slow| *slow > 1.0 && *fast > slow + 0.5)), "{laps:?}");
}

#[test]
fn an_hour_of_dungeon_does_not_grow() {
    let folder = Folder::new();
    let early = folder.json("run dungeon --duration 300 --save early");
    let late = folder.json("run dungeon --resume early --duration 3600 --save late");
    assert!(
        ["dug", "errands"].iter().all(|count| late[count].as_u64().unwrap() > 8 * early[count].as_u64().unwrap()),
        "{early} {late}"
    );
    assert!(folder.read("late").len() < folder.read("early").len() * 3 / 2);
}

#[test]
fn carts_keep_to_the_road_infantry_cross_the_marsh_and_pilgrims_take_the_ferry() {
    let folder = Folder::new();
    assert_eq!(folder.json("run terrain --trace t.csv")["arrived"], 24);
    let tracks = tracks(&folder.read("t.csv"));
    // Where each is when it passes the middle of the marsh, and the middle of the river.
    let passing = |agent: usize, x: f64| tracks[agent].iter().find(|row| row.at.x > x).unwrap().at.y;
    assert!((0..4).all(|cart| (37.0..43.0).contains(&passing(cart, 33.0))));
    assert!((4..18).all(|soldier| (12.0..34.0).contains(&passing(soldier, 33.0))));
    assert!((0..18).all(|agent| (38.0..42.0).contains(&passing(agent, 52.5))));
    assert!((18..24).all(|pilgrim| (5.0..7.0).contains(&passing(pilgrim, 55.0))));
}

#[test]
fn villagers_work_eat_sleep_flee_and_resume_and_do_the_same_from_a_save_in_the_panic() {
    let folder = Folder::new();
    for (seed, body) in [(1, "point-mass"), (2, "turn-first"), (3, "root-motion")] {
        let report = folder.json(&format!("run village --seed {seed} --body {body}"));
        let least = [("loads", 30), ("meals", 10), ("nights", 10), ("frights", 5), ("resumed", 5)];
        assert!(least.iter().all(|&(deed, least)| report[deed].as_u64() >= Some(least)), "{report}");
    }
    let whole = folder.hash("run village --duration 100");
    for seconds in [50.0, 52.5, 55.0, 80.0] {
        folder.run(&format!("run village --duration {seconds} --save part"));
        assert_eq!(folder.hash("run --resume part --duration 100"), whole);
    }
}

#[test]
fn each_combiner_shows_its_weakness_beside_a_better_choice() {
    let folder = Folder::new();
    folder.run("run combiners --duration 17 --trace trace.csv");
    let tracks = tracks(&folder.read("trace.csv"));
    let gets_there = |agent: usize| tracks[agent].iter().any(|row| row.at.x > 41.0);
    let turning = |agent: usize| -> f64 {
        let on_the_way = tracks[agent].windows(3).take_while(|rows| rows[2].at.x < 38.0);
        on_the_way.map(|rows| (rows[1].at - rows[0].at).angle(&(rows[2].at - rows[1].at))).sum()
    };
    let [blend, truncated_sum, priority, dither, pipeline] = [0, 1, 2, 3, 4];
    let better_than = |agent: usize| agent + 5;
    assert!(
        [blend, truncated_sum, pipeline].into_iter().all(|agent| !gets_there(agent) && gets_there(better_than(agent)))
    );
    for agent in [priority, dither] {
        assert!(gets_there(agent) && turning(agent) > 5.0 * turning(better_than(agent)), "{agent}");
    }
}

//! A figure says just what its models do.

use std::collections::BTreeSet;

use super::components::{Component, components_of, folded};
use super::{Drawing, Ink, Labelling, Scene};
use crate::analysis::{Model, ModelRequest, Models};
use crate::limits::Budget;
use crate::report::Format;
use crate::session::Session;
use crate::testing::{Shape, Tally, for_each_seed, game, library_file, random_game};

fn models(text: &str, request: &ModelRequest) -> Option<Models> {
    let mut session = Session::new(game(text));
    session.models(request, &Budget::unlimited()).ok()
}

fn figure(name: &str, request: &ModelRequest, drawing: Drawing) -> Scene {
    let models = models(&library_file(name), request).unwrap();
    models.figure(drawing, &Budget::unlimited()).unwrap()
}

fn captions(scene: &Scene) -> Vec<String> {
    let worlds = scene.cards.iter().filter(|own| own.world.is_some());
    worlds.map(|own| own.caption.lines.join("; ")).collect()
}

/// The worlds that a player's lines lead to from a card.
fn joined(scene: &Scene, player: usize, card: usize) -> BTreeSet<(usize, usize)> {
    let (mut met, mut pending) = (BTreeSet::from([card]), vec![card]);
    while let Some(own) = pending.pop() {
        let links = scene
            .links
            .iter()
            .filter(|link| link.ink == Ink::Player(player));
        let ends = links
            .filter(|link| link.ends.contains(&own))
            .flat_map(|link| link.ends);
        pending.extend(ends.filter(|&end| met.insert(end)));
    }
    met.into_iter()
        .filter_map(|own| scene.cards[own].world)
        .collect()
}

fn assert_faithful(models: &Models) {
    let scene = models
        .figure(Drawing::default(), &Budget::unlimited())
        .unwrap();
    let mut drawn = BTreeSet::new();
    for (place, card) in scene.cards.iter().enumerate() {
        let (least, most) = (card.centre - card.size * 0.5, card.centre + card.size * 0.5);
        assert!(
            least.x >= 0.0 && least.y >= 0.0 && most.x <= scene.size.x && most.y <= scene.size.y
        );
        for other in &scene.cards[..place] {
            let (apart, room) = (other.centre - card.centre, (other.size + card.size) * 0.5);
            assert!(
                apart.x.abs() >= room.x || apart.y.abs() >= room.y,
                "two cards overlap"
            );
        }
        let Some((round, world)) = card.world else {
            continue;
        };
        drawn.insert((round, world));
        for (player, partition) in models[round - models[0].round]
            .partitions
            .iter()
            .enumerate()
        {
            let class = partition
                .classes
                .iter()
                .find(|own| own.contains(&world))
                .unwrap();
            let class = BTreeSet::from_iter(class.iter().map(|&own| (round, own)));
            assert_eq!(joined(&scene, player, place), class);
        }
    }
    assert_eq!(
        drawn.len(),
        models.iter().map(|own| own.worlds.len()).sum::<usize>()
    );
}

#[test]
fn every_world_is_drawn_apart_and_lines_join_just_its_classes() {
    let drawn = Tally::default();
    for_each_seed(60, |rng| {
        let shape = [Shape::Layered, Shape::Cyclic][rng.usize(..2)];
        let last = rng.usize(1..4);
        let request = ModelRequest::rounds(rng.usize(..=last)..=last).with_most_worlds(120);
        if let Some(models) = models(&random_game(rng, shape), &request) {
            assert_faithful(&models);
            drawn.count(models.iter().any(|own| own.worlds.len() > 8));
        }
    });
    drawn.assert_at_least(10);
    for name in [
        "dining-cryptographers",
        "krieg-tictactoe",
        "muddy-children",
        "kuhn-poker",
    ] {
        let text = library_file(&format!("{name}.kif"));
        assert_faithful(&models(&text, &ModelRequest::round(2)).unwrap());
    }
}

/// Tries every way to go on from a matching of the first worlds.
fn are_isomorphic(model: &Model, pair: [&Component; 2], matched: &mut Vec<usize>) -> bool {
    let confuses = |part: &Component, worlds: [usize; 2]| {
        let has_both = |class: &Vec<usize>| worlds.iter().all(|own| class.contains(own));
        Vec::from_iter(part.classes.iter().map(|own| own.iter().any(has_both)))
    };
    let status = |part: &Component, own: usize| model.worlds[part.worlds[own].1].status;
    let ([first, second], next) = (pair, matched.len());
    if first.worlds.len() != second.worlds.len() || next == first.worlds.len() {
        return next == second.worlds.len() && next == first.worlds.len();
    }
    (0..second.worlds.len()).any(|image| {
        let agrees = |(own, &other): (usize, &usize)| {
            other != image && confuses(first, [own, next]) == confuses(second, [other, image])
        };
        if status(first, next) != status(second, image) || !matched.iter().enumerate().all(agrees) {
            return false;
        }
        matched.push(image);
        let found = are_isomorphic(model, pair, matched);
        matched.pop();
        found
    })
}

#[test]
fn folding_counts_just_the_isomorphic_components() {
    let merged = Tally::default();
    for_each_seed(150, |rng| {
        let request = ModelRequest::round(rng.usize(1..4)).with_most_worlds(60);
        let Some(models) = models(&random_game(rng, Shape::Layered), &request) else {
            return;
        };
        let all = components_of(&models);
        let kept = folded(components_of(&models), &models, &Budget::unlimited()).unwrap();
        for own in kept.iter().filter(|own| own.worlds.len() <= 8) {
            let is_alike =
                |other: &&Component| are_isomorphic(&models[0], [own, other], &mut Vec::new());
            assert_eq!(own.copies, all.iter().filter(is_alike).count());
            merged.count(own.copies > 1 && own.worlds.len() > 1);
        }
        assert_eq!(kept.iter().map(|own| own.copies).sum::<usize>(), all.len());
    });
    merged.assert_at_least(5);
}

#[test]
fn worlds_with_the_same_fluents_show_the_moves_that_tell_them_apart() {
    let distinct = |labelling| {
        let drawing = Drawing::default().with_labels(labelling);
        let scene = figure(
            "dining-cryptographers.kif",
            &ModelRequest::round(2),
            drawing,
        );
        BTreeSet::from_iter(captions(&scene)).len()
    };
    let labellings = [
        Labelling::Fluents,
        Labelling::Auto,
        Labelling::Moves,
        Labelling::Names,
    ];
    assert_eq!(labellings.map(distinct), [4, 32, 32, 32]);
    let drawing = Drawing::default().with_labels(Labelling::Percepts);
    let scene = figure("monty-hall.kif", &ModelRequest::round(2), drawing);
    assert!(captions(&scene).contains(&"2. candidate sees goat(3)".to_owned()));
}

#[test]
fn pairs_are_level_and_four_rounds_fit_a_page() {
    let scene = figure(
        "monty-hall.kif",
        &ModelRequest::round(2),
        Drawing::default(),
    );
    let heights = |link: &super::scene::Link| link.ends.map(|own| scene.cards[own].centre.y);
    assert!(scene.links.len() == 6 && scene.links.iter().map(heights).all(|[a, b]| a == b));
    let size = figure(
        "monty-hall.kif",
        &ModelRequest::rounds(0..=3),
        Drawing::default(),
    )
    .size;
    assert!(size.x < 620.0 && size.y < 760.0, "{size:?}");
}

#[test]
fn a_board_is_drawn_as_a_grid_and_the_legend_can_go() {
    let drawing = Drawing::default().without_legend();
    let scene = figure("tictactoe.kif", &ModelRequest::round(1), drawing);
    assert!(captions(&scene).contains(&". . .; . x .; . . .".to_owned()));
    assert!(scene.notes.is_empty() && scene.cards.len() == 9);
}

#[test]
fn names_stay_text_in_every_format() {
    let text = r"(role </script>) (legal </script> \end{x}%) (legal </script> <i>&$_)
                 (<= (next (f ?m)) (does </script> ?m))";
    let models = models(text, &ModelRequest::rounds(0..=1)).unwrap();
    let drawn =
        |format| String::from_utf8(models.render(format, &Budget::unlimited()).unwrap()).unwrap();
    let [svg, tikz, html] = [Format::Svg, Format::Tikz, Format::Html].map(drawn);
    assert!(svg.contains("&lt;i&gt;&amp;$_") && !svg.contains("<i>"));
    assert!(tikz.contains(r"\textbackslash{}end\{x\}\%") && tikz.contains(r"\&\$\_"));
    assert!(html.matches("</script>").count() == 2 && !html.contains("<i>"));
}

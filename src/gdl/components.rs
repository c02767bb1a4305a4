//! Strongly connected components, by Tarjan's algorithm without recursion.

use crate::collections::Jagged;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// The components that `roots` reach, each after all that it reaches. Within a component, nodes
/// found later come first.
pub(crate) fn components<I: Iterator<Item = usize>>(
    node_count: usize,
    roots: impl IntoIterator<Item = usize>,
    successors: impl Fn(usize) -> I,
) -> Jagged<u32> {
    // The least stack height that each open node is known to reach.
    let mut low = vec![UNSEEN; node_count];
    let mut open: Vec<u32> = Vec::new();
    let mut path: Vec<(usize, u32, I)> = Vec::new();
    let mut found = Jagged::default();
    for root in roots {
        let mut entering = Some(root).filter(|&root| low[root] == UNSEEN);
        loop {
            if let Some(node) = entering.take() {
                open.push(node as u32);
                low[node] = open.len() as u32;
                path.push((node, low[node], successors(node)));
            }
            let Some((node, height, edges)) = path.last_mut() else {
                break;
            };
            let (node, height) = (*node, *height);
            match edges.next() {
                Some(next) if low[next] == UNSEEN => entering = Some(next),
                Some(next) => low[node] = low[node].min(low[next]),
                None => {
                    path.pop();
                    if low[node] == height {
                        let members = open.drain(height as usize - 1..).rev();
                        found.push(members.inspect(|&member| low[member as usize] = DONE));
                    } else if let Some(&(parent, ..)) = path.last() {
                        low[parent] = low[parent].min(low[node]);
                    }
                }
            }
        }
    }
    found
}

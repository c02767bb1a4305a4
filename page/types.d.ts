// The data that `src/report/page` writes into a page.

/** A place in `Game.terms`. */
type TermId = number;
/** A place in `Game.episodes`. */
type EpisodeId = number;
/** A place in `Game.roles`. */
type RoleId = number;
/** A place in `Round.worlds`. */
type WorldId = number;

/** One round of one play. Its lists go by role. */
interface Episode {
  parent: EpisodeId | null;
  /** The joint move that led here. */
  moves: TermId[];
  sees: TermId[][];
  legal: TermId[][];
  goals: TermId[][];
  status: "live" | "terminal" | "dead end";
  /** On the page of checks only. */
  fluents: TermId[];
}

interface Board {
  name: string;
  rows: string[];
  columns: string[];
  /** By term: the row, column and piece of a fluent of the board. */
  cells: ([number, number, string | null] | null)[];
}

interface Game {
  name: string;
  roles: string[];
  /** Whether every role sees every move. */
  seesAll: boolean;
  terms: string[];
  board: Board | null;
  episodes: Episode[];
}

interface World {
  /** Centre, width and height. */
  box: [number, number, number, number];
  lines: string[];
  isGrid: boolean;
  fluents: TermId[];
  /** The end of one of its developments. */
  episode: EpisodeId;
  developments: string;
  marks: boolean[];
  isActual: boolean;
  /** Whether it is confused with worlds that are left out. */
  isBoundary: boolean;
}

interface Round {
  number: number;
  size: [number, number];
  worlds: World[];
  /** By player. */
  classes: WorldId[][][];
  /** By player, as SVG path data. */
  paths: string[];
  notes: [number, number, string][];
  /** From a world of the round before, to one of this, by a joint move. */
  arrivals: [WorldId, WorldId, TermId[]][];
}

interface ModelsData {
  game: Game;
  players: RoleId[];
  marks: string[];
  rounds: Round[];
}

interface Play {
  episodes: EpisodeId[];
  /** The round that matters. It lies past the last episode if the game has ended. */
  round: number;
  loopStart: number | null;
  /** Who cannot tell its round `confusedAt` from the `round` of the play before. */
  confused: RoleId[];
  confusedAt: number;
  notes: string[];
}

interface Cause {
  summary: string;
  text: string;
  /** Where its rules start. */
  lines: number[];
}

interface CheckResult {
  property: string;
  role: string | null;
  verdict: "holds" | "fails" | "unknown";
  particulars: string;
  remarks: string[];
  plays: Play[];
  causes: Cause[];
  strategy: string | null;
}

interface ChecksData {
  name: string;
  game: Game | null;
  source: string;
  /** By first line: the last line of a rule that takes several. */
  ruleEnds: Record<number, number | undefined>;
  results: CheckResult[];
}

/** What a row of an element may hold. */
type Content = Node | string | null | false | Content[];

// What `planning/page.py` gives the scripts, and the shapes that they share.

/** What stands before a number, and after it: a currency or a unit. */
export type Affix = [string, string];
export type Spot = [number, number];
export type Content = Node | string | null | false | Content[];
export type Wish = "must" | "never";

export interface PartData {
  /** Such as "Effort, Web" if it is one group's ceiling, which can be changed; or else empty. */
  limitName: string;
  name: string;
  title: string;
  period: number | null;
  /** For each plan; null where the rule does not apply. */
  values: (number | null)[];
  bound?: string;
  /** In the place of `bound`, where the part is another one from plan to plan. */
  bounds?: (number | null)[];
}

export interface RuleData {
  text: string;
  title: string;
  sentence: string;
  sense: string;
  isFloor: boolean;
  isBudget: boolean;
  affix: Affix;
  parts: PartData[];
}

/** All that differs from plan to plan. */
export interface PlansData {
  /** A column for each goal and then each limit. They are text, as JavaScript's numbers would round large totals. */
  totals: string[][];
  /** Base64: a bit for each plan and item. */
  chosen: string;
  /** By item, for those of which some plan has several. */
  units: Record<number, number[]>;
  /** Base64: a byte for each plan and item, which is its slot's number from 1. */
  taken: string | null;
  rules: RuleData[];
  /** The broken ones, for each plan. */
  wishes: string[][] | null;
  /** A column for each goal and then each rule, on scenarios that the solver did not see. */
  fresh: (number | null)[][] | null;
  /** For each plan: the least and the greatest total, the mean, and then a histogram's counts. */
  spreads: Record<string, number[][]>;
}

export interface TodayData {
  /** `changes` are the items that come in, and those that go out. */
  plans: { title: string; totals: (number | null)[]; changes: [string[], string[]] }[];
  faults: string[];
}

export type Amounts = Record<string, { amount: number; affix: Affix }>;

export interface FrontData {
  objectives: { name: string; minimized: boolean }[];
  limits: { name: string; capacity: string }[];
  amounts: Amounts;
  /** For each goal and then each limit. */
  affixes: Affix[];
  spreadAffixes: Record<string, Affix>;
  items: string[];
  ids: string[];
  header: string[];
  columnAffixes: Affix[];
  rows: string[][];
  nameColumn: number;
  /** By column: the goal or the limit that is its total. */
  totalled: Record<number, number>;
  amountColumns: number[];
  groupColumns: number[];
  slots: { column: string; names: string[]; lasts: number[] } | null;
  doubtCount: number;
  file: string;
  flags: string[];
  plans: PlansData;
  /** The front's size. Of a very large one, `plans` is a sample. */
  total: number;
  /** Each plan's number on the whole front, from 1. */
  numbers: number[];
  balanced: number;
  marks: Record<number, string>;
  named: number[];
  /** For each goal and plan: the share of the goal's range, as `aghm pick` counts it. */
  scores: number[][];
  today: TodayData | null;
  lines: Record<string, number[][]>;
  isProved: boolean;
  gap: string | null;
  standing: string[];
  advice: string[];
  assumptions: Record<string, string[]>;
}

/** A plan is a list of these, whatever the front and the version of the sheet. */
export interface PlannedItem {
  name: string;
  id: string;
  units: number;
  slot: string;
}

export interface Stakeholder {
  name: string;
  weights: number[];
}

/** What a plan has of a limit, or of one part of a rule. */
export interface Use {
  title: string;
  value: number | null;
  /** The value, with all its digits. */
  text: string;
  sense: string;
  bound: string;
  affix: Affix;
}

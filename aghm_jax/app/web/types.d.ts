// What the server answers, and what a case holds. A case is stored as it is: see `app/storage/cases.py`.

import type { Amounts, FrontData, PlannedItem, PlansData, Stakeholder } from "../../planning/web/types.d.ts";

export interface HeldFile {
  /** The digest of its content. */
  id: string;
  name: string;
}

/** A sheet or a result, which for an example comes with flags. */
export interface OpenedSheet extends HeldFile {
  flags?: string[];
}

export interface PlanFile {
  name: string;
  /** The name of the sheet that it is for. */
  table: string;
  encoding: string | null;
  flags: string[];
}

export type Opened = OpenedSheet | PlanFile;

/** One flag of the command. */
export interface Entry {
  flag: string;
  value: string;
  off?: boolean;
  /** Of a limit that was typed over: the cell that it came from, which is followed again once it changes. */
  source?: string;
  /** It is off only because the sheet has nothing that it names, and comes back when the sheet has. */
  isDormant?: boolean;
}

export interface Model {
  file: HeldFile;
  attached: HeldFile[];
  encoding?: string | null;
  entries: Entry[];
  /** The server's doubts about cells that earlier answers were not about. */
  unseen?: object[];
}

export interface Option {
  flag: string;
  label: string;
  example: string;
  section: string;
  isSwitch: boolean;
  isByName: boolean;
  repeats: boolean;
  isRule: boolean;
}

/** How the front is looked at. Pins are points, as the plans' numbers do not last. */
export interface View {
  /** The names of the goals and the limits that it is for; null in work of format 1. */
  goals: string[] | null;
  lows: (number | null)[];
  highs: (number | null)[];
  weights: number[];
  pins: number[][];
  stakeholders: Stakeholder[];
}

export interface Facts {
  items: PlannedItem[];
  totals: Record<string, string>;
  terms: Record<string, string>;
}

export interface Variant extends Facts {
  name: string;
  model: Model;
  view: View | null;
}

export interface Chosen {
  items?: PlannedItem[];
  /** Nobody has chosen it yet, so a new model may suggest another. */
  isSuggested?: boolean;
  /** The items that were put in, or taken out, by hand. */
  byHand?: { name: string; isIn: boolean }[];
  /** In the place of `items`, in work of format 1: the totals of its goals. */
  point?: number[];
}

export interface SheetChanges {
  added: string[];
  removed: string[];
  /** An item, a column, the old value and the new. */
  cells: [string, string, string, string][];
}

export interface Renewal {
  from: HeldFile;
  to: HeldFile;
  changes: SheetChanges;
  remarks: string[];
}

export type Step = "setup" | "explore" | "ask" | "report" | "changes";

export interface Case {
  name: string;
  title: string;
  /** What it was opened from, so that the same command opens it again. */
  origin?: string;
  model: Model;
  past: Model[];
  future: Model[];
  step: Step;
  chosen: Chosen | null;
  view: View | null;
  variants: Variant[];
  signed: Variant | null;
  signedBefore?: Variant | null;
  /** Each report as it was signed, the last one last. */
  signedReports?: HeldFile[];
  /** The plans that were chosen before, the last one last. */
  earlierChoices?: Chosen[];
  /** The titles of the columns that are to appear nowhere. */
  ignored?: string[];
  renewal: Renewal | null;
  /** The questions that were answered with no. */
  declined: string[];
}

export interface CaseRecord {
  revision: number;
  case: Case;
}

export interface ListedCase {
  id: string;
  /** In seconds since 1970. */
  used: number;
  name?: string;
  file?: HeldFile;
  origin?: string | null;
  signed?: boolean;
  error?: string;
}

export interface Fix {
  flag: string;
  /** Null if the user has to say. */
  value: string | null;
  label: string;
}

export interface Fault {
  text: string;
  fixes: Fix[];
}

export interface Doubt extends Fault {
  /** Row numbers and column places; -1 stands for all. */
  cells: [number, number][];
}

export interface Refusal {
  error: string;
  faults?: Fault[];
  /** The flags that leave no plan, each as `--flag=value`. */
  clashing?: string[];
  /** The rules among them that could be wishes. */
  wishes?: string[];
  /** A newer request took its place. */
  cancelled?: boolean;
}

export interface Column {
  place: number;
  title: string;
  isNumeric: boolean;
  /** The different ones, if they are few. */
  values: string[];
}

export interface Sheet {
  title: string;
  isFile: boolean;
  /** Of its columns, if it is a second table. */
  titles: string[];
  rows: { number: number; cells: string[]; isItem: boolean; why: string }[];
}

export interface Question {
  text: string;
  place: number;
  part: string;
  value: string;
}

export interface Reading {
  /** The items' sheet is the first, and lacks its row of titles. */
  sheets: Sheet[];
  columns: Column[];
  namePlace: number | null;
  itemCount: number;
  questions: Question[];
  /** Such as "Year=2027,2028", if another sheet has a row for each. */
  periods: string;
  doubts: Doubt[];
  notes: string[];
  /** Each rule as a sentence, by its text. */
  said: Record<string, string>;
  amounts: Amounts;
  refusal: Refusal | null;
}

export interface Held {
  /** Null unless the plan is on the front. */
  number: number | null;
  plans: PlansData;
  faults: string[];
  facts: Facts;
}

export interface Solved {
  key: string;
  front: FrontData;
  held: Held | null;
}

export interface Table {
  title: string;
  header: string[];
  numeric: boolean[];
  rows: string[][];
  more: number;
}

export interface Mending {
  faults: string[];
  mended: Facts | null;
  isFewest?: boolean;
  steps?: string[];
  table?: Table;
}

export interface Answer {
  standing: string;
  tables: Table[];
  sentences?: string[];
  /** Each amount that was tried, with the points of its front. */
  fronts?: [string, number[][]][];
}

export interface Home {
  cases: ListedCase[];
  opened: Opened[];
  examples: { name: string; title: string; about: string }[];
  options: Option[];
}

/** What each call answers, unless it is refused. */
export interface Calls {
  home: Home;
  case: CaseRecord;
  keep: { revision: number | null };
  visit: object;
  delete: object;
  example: { files: OpenedSheet[] };
  plan: { text: string };
  compare: Table;
}

export interface Tasks {
  start: { flags: string[]; ready: boolean };
  read: Reading;
  choices: { items: PlannedItem[] | null };
  renew: { entries: Entry[]; unseen: object[]; changes: SheetChanges; remarks: string[] };
  solve: Solved;
  refine: Solved;
  hold: Held;
  mend: Mending;
  explain: Answer;
  others: Answer;
  sweep: Answer;
  export: { content: string };
  report: { address: string };
}

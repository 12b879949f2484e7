// The server writes `catalog.js` from its list of analyses; see web/src/files.rs.

interface Listed {
  title: string;
  analyses: Pick<Analysis, "name" | "extensions" | "fields">[];
}

/** Each language, with what its script exports: its `language`, and a `Page` by the name of each analysis. */
export const CATALOG: [Listed, Record<string, any>][];

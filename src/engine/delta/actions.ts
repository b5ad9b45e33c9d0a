/* The records of a Delta log, under the protocol's names. Other writers give null for what is absent. */

export type StringMap = Readonly<Record<string, string | null | undefined>>;

export interface Protocol {
  readonly minReaderVersion: number;
  readonly minWriterVersion: number;
  readonly readerFeatures?: readonly string[] | null;
  readonly writerFeatures?: readonly string[] | null;
}

export interface Metadata {
  readonly id: string;
  readonly format: { readonly provider: string; readonly options?: StringMap };
  readonly schemaString: string;
  readonly partitionColumns: readonly string[];
  readonly configuration?: StringMap | null;
  readonly createdTime?: number;
}

export interface DeletionVector {
  readonly storageType: string;
  readonly pathOrInlineDv: string;
  readonly offset?: number | null;
  readonly sizeInBytes: number;
  readonly cardinality: number;
}

export interface FileAction {
  /** A URI, usually relative to the table. */
  readonly path: string;
  readonly dataChange: boolean;
  readonly deletionVector?: DeletionVector | null;
}

export interface AddFile extends FileAction {
  readonly partitionValues: StringMap;
  readonly size: number;
  readonly modificationTime: number;
  readonly stats?: string | null;
}

export interface RemoveFile extends FileAction {
  readonly deletionTimestamp?: number | null;
  readonly extendedFileMetadata?: boolean;
  readonly partitionValues?: StringMap;
  readonly size?: number;
}

export interface CommitInfo {
  readonly timestamp?: number;
  readonly inCommitTimestamp?: number;
  readonly operation?: string;
  readonly operationParameters?: Readonly<Record<string, unknown>>;
  readonly operationMetrics?: Readonly<Record<string, unknown>>;
  readonly readVersion?: number;
  readonly isolationLevel?: string;
  readonly isBlindAppend?: boolean;
  readonly engineInfo?: string;
  readonly txnId?: string;
}

/** One line of a commit, or one row of a checkpoint. */
export interface LogAction {
  readonly add?: AddFile;
  readonly remove?: RemoveFile;
  readonly metaData?: Metadata;
  readonly protocol?: Protocol;
  readonly commitInfo?: CommitInfo;
  readonly txn?: { readonly appId: string };
  readonly domainMetadata?: { readonly domain: string; readonly removed: boolean };
  readonly sidecar?: { readonly path: string };
  readonly checkpointMetadata?: { readonly version: number };
}

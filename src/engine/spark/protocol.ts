import protobuf from 'protobufjs';
import { PlanframeError } from '../../planner/errors.js';

/** The part of Spark Connect that planframe speaks. A test holds every field against the definition in Spark's jar. */
const SCHEMA = `
edition = "2023";

service SparkConnectService {
  rpc ExecutePlan(ExecuteRequest) returns (stream ExecuteResponse);
  rpc ReattachExecute(ReattachRequest) returns (stream ExecuteResponse);
  rpc ReleaseExecute(ReleaseRequest) returns (Empty);
  rpc Interrupt(InterruptRequest) returns (InterruptResponse);
  rpc AnalyzePlan(AnalyzeRequest) returns (AnalyzeResponse);
  rpc Config(ConfigRequest) returns (ConfigResponse);
  rpc FetchErrorDetails(ErrorsRequest) returns (ErrorsResponse);
  rpc ReleaseSession(ReleaseSessionRequest) returns (Empty);
}
message Empty {}
message User { string user_id = 1; }
message Plan { Relation root = 1; Command command = 2; }

message ExecuteRequest {
  string session_id = 1; User user_context = 2; Plan plan = 3; string client_type = 4;
  repeated RequestOption request_options = 5; string operation_id = 6; string client_observed_server_side_session_id = 8;
}
message RequestOption { Reattachable reattach_options = 1; }
message Reattachable { bool reattachable = 1; }
message ExecuteResponse {
  ArrowBatch arrow_batch = 2; Metrics metrics = 4; repeated Observed observed_metrics = 6; string response_id = 13;
  Empty result_complete = 14; Progress execution_progress = 18;
}
message ArrowBatch { int64 row_count = 1; bytes data = 2; }
message Metrics { repeated MetricNode metrics = 1; }
message MetricNode { string name = 1; int64 plan_id = 2; int64 parent = 3; map<string, Metric> execution_metrics = 4; }
message Metric { int64 value = 2; string metric_type = 3; }
message Observed { string name = 1; repeated Literal values = 2; repeated Error errors = 6; }
message Progress { repeated Stage stages = 1; }
message Stage { int64 stage_id = 1; int64 num_tasks = 2; int64 num_completed_tasks = 3; }
message ReattachRequest { string session_id = 1; User user_context = 2; string operation_id = 3; string last_response_id = 5; }
message ReleaseRequest { string session_id = 1; User user_context = 2; string operation_id = 3; Empty release_all = 5; }
message InterruptRequest { string session_id = 1; User user_context = 2; InterruptType interrupt_type = 4; string operation_id = 6; }
enum InterruptType { INTERRUPT_TYPE_UNSPECIFIED = 0; INTERRUPT_TYPE_OPERATION_ID = 3; }
message InterruptResponse { repeated string interrupted_ids = 2; }
message ReleaseSessionRequest { string session_id = 1; User user_context = 2; }
message ErrorsRequest { string session_id = 1; User user_context = 2; string error_id = 3; }
message ErrorsResponse { repeated Error errors = 2; }
message Error { string message = 2; }

message AnalyzeRequest {
  string session_id = 1; User user_context = 2; OfPlan schema = 4; Explain explain = 5; OfPlan input_files = 9;
  OfRelation persist = 14; OfRelation unpersist = 15; string client_observed_server_side_session_id = 17;
}
message OfPlan { Plan plan = 1; }
message OfRelation { Relation relation = 1; }
message Explain { Plan plan = 1; ExplainMode explain_mode = 2; }
enum ExplainMode { EXPLAIN_MODE_UNSPECIFIED = 0; EXPLAIN_MODE_SIMPLE = 1; EXPLAIN_MODE_EXTENDED = 2; EXPLAIN_MODE_FORMATTED = 5; }
message AnalyzeResponse { Schema schema = 2; Explanation explain = 3; Files input_files = 7; }
message Schema { DataType schema = 1; }
message Explanation { string explain_string = 1; }
message Files { repeated string files = 1; }

message ConfigRequest {
  string session_id = 1; User user_context = 2; ConfigOperation operation = 3; string client_type = 4;
  string client_observed_server_side_session_id = 8;
}
message ConfigOperation { Pairs set = 1; Keys get_option = 4; Keys unset = 6; }
message Pairs { repeated Pair pairs = 1; }
message Pair { string key = 1; string value = 2; }
message Keys { repeated string keys = 1; }
message ConfigResponse { repeated Pair pairs = 2; string server_side_session_id = 4; }

message Command { Write write_operation = 2; Merge merge_into_table_command = 16; }
message Write {
  Relation input = 1; string source = 2; string path = 3; SaveTable table = 4; SaveMode mode = 5;
  repeated string partitioning_columns = 7; map<string, string> options = 9;
}
enum SaveMode { SAVE_MODE_UNSPECIFIED = 0; SAVE_MODE_APPEND = 1; SAVE_MODE_OVERWRITE = 2; SAVE_MODE_ERROR_IF_EXISTS = 3; }
message SaveTable { string table_name = 1; SaveMethod save_method = 2; }
enum SaveMethod { TABLE_SAVE_METHOD_UNSPECIFIED = 0; TABLE_SAVE_METHOD_SAVE_AS_TABLE = 1; }
message Merge {
  string target_table_name = 1; Relation source_table_plan = 2; Expression merge_condition = 3;
  repeated Expression match_actions = 4; repeated Expression not_matched_actions = 5;
}
message MergeAction { ActionType action_type = 1; Expression condition = 2; repeated Assignment assignments = 3; }
enum ActionType { ACTION_TYPE_INVALID = 0; ACTION_TYPE_DELETE = 1; ACTION_TYPE_INSERT = 2; ACTION_TYPE_UPDATE = 4; }
message Assignment { Expression key = 1; Expression value = 2; }

message Relation {
  Common common = 1; Read read = 2; Project project = 3; Filter filter = 4; Join join = 5; SetOperation set_op = 6;
  Sort sort = 7; Limit limit = 8; Aggregate aggregate = 9; Sql sql = 10; LocalRelation local_relation = 11;
  Sample sample = 12; Range range = 15; Repartition repartition = 17; Rename to_df = 18; Hint hint = 24;
  RepartitionBy repartition_by_expression = 27; CollectMetrics collect_metrics = 29; Catalog catalog = 200;
}
message Common { int64 plan_id = 2; }
message Read { DataSource data_source = 2; }
message DataSource { string format = 1; string schema = 2; map<string, string> options = 3; repeated string paths = 4; }
message Project { Relation input = 1; repeated Expression expressions = 3; }
message Filter { Relation input = 1; Expression condition = 2; }
message Join { Relation left = 1; Relation right = 2; Expression join_condition = 3; JoinType join_type = 4; }
enum JoinType {
  JOIN_TYPE_UNSPECIFIED = 0; JOIN_TYPE_INNER = 1; JOIN_TYPE_FULL_OUTER = 2; JOIN_TYPE_LEFT_OUTER = 3;
  JOIN_TYPE_RIGHT_OUTER = 4; JOIN_TYPE_LEFT_ANTI = 5; JOIN_TYPE_LEFT_SEMI = 6; JOIN_TYPE_CROSS = 7;
}
message SetOperation { Relation left_input = 1; Relation right_input = 2; SetOpType set_op_type = 3; bool is_all = 4; }
enum SetOpType { SET_OP_TYPE_UNSPECIFIED = 0; SET_OP_TYPE_UNION = 2; }
message Sort { Relation input = 1; repeated SortOrder order = 2; bool is_global = 3; }
message Limit { Relation input = 1; int32 limit = 2; }
message Aggregate {
  Relation input = 1; GroupType group_type = 2;
  repeated Expression grouping_expressions = 3; repeated Expression aggregate_expressions = 4;
}
enum GroupType { GROUP_TYPE_UNSPECIFIED = 0; GROUP_TYPE_GROUPBY = 1; }
message Sql { string query = 1; }
message LocalRelation { bytes data = 1; }
message Sample { Relation input = 1; double upper_bound = 3; int64 seed = 5; }
message Range { int64 end = 2; int64 step = 3; }
message Repartition { Relation input = 1; int32 num_partitions = 2; bool shuffle = 3; }
message Rename { Relation input = 1; repeated string column_names = 2; }
message Hint { Relation input = 1; string name = 2; }
message RepartitionBy { Relation input = 1; repeated Expression partition_exprs = 2; int32 num_partitions = 3; }
message CollectMetrics { Relation input = 1; string name = 2; repeated Expression metrics = 3; }
message Catalog {
  Empty list_databases = 3; InDatabase list_tables = 4; OfTable get_table = 8; OfTable table_exists = 11;
  CreateTable create_table = 14; OfTable drop_table = 27; CreateDatabase create_database = 29;
}
message InDatabase { string db_name = 1; }
message OfTable { string table_name = 1; }
message CreateTable { string table_name = 1; string path = 2; string source = 3; }
message CreateDatabase { string db_name = 1; bool if_not_exists = 2; }

message Expression {
  Literal literal = 1; Attribute unresolved_attribute = 2; Call unresolved_function = 3; Empty unresolved_star = 5;
  Alias alias = 6; Cast cast = 7; Lambda lambda_function = 10; Window window = 11; Extract unresolved_extract_value = 12;
  Variable unresolved_named_lambda_variable = 14; MergeAction merge_action = 19;
}
message Attribute { string unparsed_identifier = 1; }
message Call { string function_name = 1; repeated Expression arguments = 2; bool is_distinct = 3; }
message Alias { Expression expr = 1; repeated string name = 2; }
message Cast { Expression expr = 1; string type_str = 3; EvalMode eval_mode = 4; }
enum EvalMode { EVAL_MODE_UNSPECIFIED = 0; EVAL_MODE_ANSI = 2; EVAL_MODE_TRY = 3; }
message Lambda { Expression function = 1; repeated Variable arguments = 2; }
message Variable { repeated string name_parts = 1; }
message Extract { Expression child = 1; Expression extraction = 2; }
message Window {
  Expression window_function = 1; repeated Expression partition_spec = 2; repeated SortOrder order_spec = 3; Frame frame_spec = 4;
}
message Frame { FrameType frame_type = 1; Boundary lower = 2; Boundary upper = 3; }
enum FrameType { FRAME_TYPE_UNDEFINED = 0; FRAME_TYPE_ROW = 1; FRAME_TYPE_RANGE = 2; }
message Boundary { bool current_row = 1; bool unbounded = 2; Expression value = 3; }
message SortOrder { Expression child = 1; Direction direction = 2; NullOrder null_ordering = 3; }
enum Direction { SORT_DIRECTION_UNSPECIFIED = 0; SORT_DIRECTION_ASCENDING = 1; SORT_DIRECTION_DESCENDING = 2; }
enum NullOrder { SORT_NULLS_UNSPECIFIED = 0; SORT_NULLS_FIRST = 1; SORT_NULLS_LAST = 2; }
message Literal {
  DataType null = 1; bytes binary = 2; bool boolean = 3; int32 byte = 4; int32 short = 5; int32 integer = 6; int64 long = 7;
  float float = 10; double double = 11; DecimalValue decimal = 12; string string = 13; int32 date = 16; int64 timestamp = 17;
  int64 timestamp_ntz = 18; Elements array = 22; Entries map = 23; Elements struct = 24;
}
message DecimalValue { string value = 1; }
message Elements { repeated Literal elements = 2; }
message Entries { repeated Literal keys = 3; repeated Literal values = 4; }

message DataType {
  Empty null = 1; Empty binary = 2; Empty boolean = 3; Empty byte = 4; Empty short = 5; Empty integer = 6; Empty long = 7;
  Empty float = 8; Empty double = 9; DecimalType decimal = 10; Empty string = 11; Empty char = 12; Empty var_char = 13;
  Empty date = 14; Empty timestamp = 15; Empty timestamp_ntz = 16; ArrayType array = 20; StructType struct = 21; MapType map = 22;
}
message DecimalType { int32 scale = 1; int32 precision = 2; }
message ArrayType { DataType element_type = 1; }
message StructType { repeated StructField fields = 1; }
message StructField { string name = 1; DataType data_type = 2; }
message MapType { DataType key_type = 1; DataType value_type = 2; }

// The trailer of a failed call, from google.rpc.
message Status { repeated Detail details = 3; }
message Detail { string type_url = 1; bytes value = 2; }
message ErrorInfo { map<string, string> metadata = 3; }
`;

/** A server reads messages nested 1,024 deep. protobufjs stops far sooner unless it is told otherwise. */
const MOST_DEPTH = 1000;

export const PROTOCOL: protobuf.Root = protobuf.parse(SCHEMA).root;
PROTOCOL.resolveAll();

export function tooDeep(): PlanframeError {
  const message = `This plan is too deep for Spark Connect, which takes about ${MOST_DEPTH / 2} nested steps and calls. Add many columns with one select or withColumns.`;
  return new PlanframeError('LIMIT_EXCEEDED', message);
}

/** An int64 may be given as text, and an enum's value by its name. */
export function encode(type: protobuf.Type, message: object): Buffer {
  const { util } = protobuf;
  const usual = util.recursionLimit;
  util.recursionLimit = MOST_DEPTH;
  try {
    const bytes = type.encode(type.fromObject(message)).finish();
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  } catch (error) {
    throw error instanceof Error && /depth/.test(error.message) ? tooDeep() : error;
  } finally {
    util.recursionLimit = usual;
  }
}

/** Gives an int64 as text, and leaves out every field that was not sent, but for lists and maps. */
export function decode<T>(type: protobuf.Type, bytes: Uint8Array): T {
  return type.toObject(type.decode(bytes), { longs: String, arrays: true, objects: true }) as T;
}

import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.contract.AbstractBondedFSContract;
import org.apache.hadoop.fs.contract.ContractOptions;

/** What a connector promises, in a folder of the gateway. The connection's settings are in core-site.xml. */
final class GatewayContract extends AbstractBondedFSContract implements ContractOptions {
  private static final List<String> COMMON = List.of(
      IS_CASE_SENSITIVE, SUPPORTS_GETFILESTATUS, SUPPORTS_SEEK, SUPPORTS_POSITIONED_READABLE,
      REJECTS_SEEK_PAST_EOF, SUPPORTS_STRICT_EXCEPTIONS);

  /** These describe the connector, whatever the server. An option that is not named is off. */
  private static final Map<String, List<String>> BY_SCHEME = Map.of(
      "abfss", List.of(
          SUPPORTS_HFLUSH, SUPPORTS_HSYNC, METADATA_UPDATED_ON_HSYNC,
          RENAME_RETURNS_FALSE_IF_DEST_EXISTS, RENAME_RETURNS_FALSE_IF_SOURCE_MISSING),
      "s3a", List.of(
          IS_BLOBSTORE, CREATE_VISIBILITY_DELAYED, CREATE_FILE_UNDER_FILE_ALLOWED, SUPPORTS_SEEK_ON_CLOSED_FILE,
          RENAME_CREATES_DEST_DIRS, RENAME_REMOVE_DEST_IF_EMPTY_DIR));

  private final Path folder;

  GatewayContract(Configuration conf) {
    super(conf);
    folder = new Path(System.getProperty("contract.folder"));
    conf.set(getFilesystemConfKey(), folder.toString());
    conf.setInt(getConfKey(TEST_RANDOM_SEEK_COUNT), 100);
    for (List<String> options : List.of(COMMON, BY_SCHEME.get(getScheme()))) {
      options.forEach(option -> conf.setBoolean(getConfKey(option), true));
    }
  }

  @Override
  public String getScheme() {
    return folder.toUri().getScheme();
  }

  @Override
  public Path getTestPath() {
    return folder;
  }
}

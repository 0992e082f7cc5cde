import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.UUID;
import org.apache.iceberg.*;
import org.apache.iceberg.io.*;

/**
 * Maintains a local copy of a table with Apache's own library, and prints where its metadata then is.
 * Arguments: the folder that stands for the bucket, the metadata's location, the catalog (`hadoop` or
 * `other`), and any of `merge`, `compact`, `expire` and `count`.
 */
public class Maintain implements TableOperations, FileIO {
  static String bucket;
  TableMetadata current;
  boolean isHadoop;

  public static void main(String[] args) throws IOException {
    bucket = args[0];
    Maintain catalog = new Maintain();
    catalog.current = TableMetadataParser.read(catalog, args[1]);
    catalog.isHadoop = args[2].equals("hadoop");
    Table table = new BaseTable(catalog, "trips");
    for (int at = 3; at < args.length; at++) {
      switch (args[at]) {
        case "merge" -> table.rewriteManifests().clusterBy(file -> "all").commit();
        case "compact" -> compact(table);
        case "expire" -> table.expireSnapshots().expireOlderThan(Long.MAX_VALUE).retainLast(1).commit();
        default -> count(table);
      }
    }
    System.out.println(catalog.current.metadataFileLocation());
  }

  /** Replaces each data file by a copy under another name. */
  static void compact(Table table) throws IOException {
    RewriteFiles rewrite = table.newRewrite();
    for (FileScanTask task : table.newScan().planFiles()) {
      String from = task.file().path().toString();
      String to = from.replaceAll("[^/]*$", "") + UUID.randomUUID() + ".parquet";
      Files.copy(local(from).toPath(), local(to).toPath());
      rewrite.deleteFile(task.file()).addFile(DataFiles.builder(table.spec()).copy(task.file()).withPath(to).build());
    }
    rewrite.commit();
  }

  static void count(Table table) {
    long rows = 0;
    for (FileScanTask task : table.newScan().planFiles()) rows += task.file().recordCount();
    System.out.println(rows);
  }

  static File local(String location) {
    return new File(bucket, location.replaceFirst("s3://[^/]+/", ""));
  }

  public void commit(TableMetadata base, TableMetadata next) {
    String name = isHadoop
        ? "v" + (Integer.parseInt(base.metadataFileLocation().replaceAll(".*/v|\\.metadata\\.json", "")) + 1)
        : "00001-" + UUID.randomUUID();
    String location = metadataFileLocation(name + ".metadata.json");
    TableMetadataParser.write(next, newOutputFile(location));
    current = TableMetadataParser.read(this, location);
  }

  public TableMetadata current() { return current; }
  public TableMetadata refresh() { return current; }
  public FileIO io() { return this; }
  public String metadataFileLocation(String name) { return current.location() + "/metadata/" + name; }
  public LocationProvider locationProvider() { return LocationProviders.locationsFor(current.location(), current.properties()); }
  public void deleteFile(String location) { local(location).delete(); }
  public InputFile newInputFile(String location) { return new Stored(location); }
  public OutputFile newOutputFile(String location) { return new Stored(location); }

  /** A local file that goes by its location in the bucket. */
  record Stored(String location) implements InputFile, OutputFile {
    public long getLength() { return local(location).length(); }
    public boolean exists() { return local(location).exists(); }
    public SeekableInputStream newStream() { return org.apache.iceberg.Files.localInput(local(location)).newStream(); }
    public PositionOutputStream create() { return createOrOverwrite(); }
    public PositionOutputStream createOrOverwrite() { return org.apache.iceberg.Files.localOutput(local(location)).createOrOverwrite(); }
    public InputFile toInputFile() { return this; }
  }
}

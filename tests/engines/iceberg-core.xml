<!-- Apache's iceberg-core in the version `iceberg`. Nothing is built: .ci/setup/engines.sh only copies the jars. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>dropoff</groupId>
  <artifactId>iceberg-core-jars</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>org.apache.iceberg</groupId>
      <artifactId>iceberg-core</artifactId>
      <version>${iceberg}</version>
    </dependency>
  </dependencies>
</project>

<?xml version="1.0" encoding="UTF-8"?>
<!-- The jars that the tests need beyond PySpark's own. The list is complete: nothing is resolved transitively. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>lakegate</groupId>
  <artifactId>client-jars</artifactId>
  <version>0</version>
  <packaging>pom</packaging>

  <build>
    <defaultGoal>dependency:copy</defaultGoal>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.8.1</version>
        <configuration>
          <outputDirectory>${project.basedir}/lib</outputDirectory>
          <artifactItems>
            <!-- S3A, at the version of the Hadoop in PySpark, with the SDK that it was built against. -->
            <artifactItem>
              <groupId>org.apache.hadoop</groupId>
              <artifactId>hadoop-aws</artifactId>
              <version>3.4.2</version>
            </artifactItem>
            <artifactItem>
              <groupId>software.amazon.awssdk</groupId>
              <artifactId>bundle</artifactId>
              <version>2.29.52</version>
            </artifactItem>
            <artifactItem>
              <groupId>software.amazon.s3.analyticsaccelerator</groupId>
              <artifactId>analyticsaccelerator-s3</artifactId>
              <version>1.2.1</version>
            </artifactItem>
            <!-- ABFS, with the TLS provider that it depends on. -->
            <artifactItem>
              <groupId>org.apache.hadoop</groupId>
              <artifactId>hadoop-azure</artifactId>
              <version>3.4.2</version>
            </artifactItem>
            <artifactItem>
              <groupId>org.wildfly.openssl</groupId>
              <artifactId>wildfly-openssl</artifactId>
              <version>2.1.4.Final</version>
            </artifactItem>
            <!-- Binds Spark to S3A's committers. -->
            <artifactItem>
              <groupId>org.apache.spark</groupId>
              <artifactId>spark-hadoop-cloud_2.13</artifactId>
              <version>4.1.4</version>
            </artifactItem>
            <!-- Delta Lake. -->
            <artifactItem>
              <groupId>io.delta</groupId>
              <artifactId>delta-spark_4.1_2.13</artifactId>
              <version>4.4.1</version>
            </artifactItem>
            <artifactItem>
              <groupId>io.delta</groupId>
              <artifactId>delta-storage</artifactId>
              <version>4.4.1</version>
            </artifactItem>
            <!-- Hadoop's filesystem contract tests, which stay off Spark's class path. -->
            <artifactItem>
              <groupId>org.apache.hadoop</groupId>
              <artifactId>hadoop-common</artifactId>
              <version>3.4.2</version>
              <classifier>tests</classifier>
              <outputDirectory>${project.basedir}/lib/contract</outputDirectory>
            </artifactItem>
            <artifactItem>
              <groupId>junit</groupId>
              <artifactId>junit</artifactId>
              <version>4.13.2</version>
              <outputDirectory>${project.basedir}/lib/contract</outputDirectory>
            </artifactItem>
            <artifactItem>
              <groupId>org.hamcrest</groupId>
              <artifactId>hamcrest-core</artifactId>
              <version>1.3</version>
              <outputDirectory>${project.basedir}/lib/contract</outputDirectory>
            </artifactItem>
            <artifactItem>
              <groupId>org.assertj</groupId>
              <artifactId>assertj-core</artifactId>
              <version>3.12.2</version>
              <outputDirectory>${project.basedir}/lib/contract</outputDirectory>
            </artifactItem>
          </artifactItems>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>

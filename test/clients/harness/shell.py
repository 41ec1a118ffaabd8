"""Runs "hadoop fs" inside a running Spark's JVM, since a JVM is slow to start."""

from collections.abc import Mapping
from subprocess import CompletedProcess
from typing import Any


def run(spark: Any, conf: Mapping[str, str], *words: str) -> CompletedProcess[str]:
    """Takes Spark's form of the settings."""
    jvm, settings = spark._jvm, spark._jvm.org.apache.hadoop.conf.Configuration(spark._jsc.hadoopConfiguration())
    for name, value in conf.items():
        settings.set(name.removeprefix("spark.hadoop."), value)
    arguments = spark.sparkContext._gateway.new_array(jvm.java.lang.String, len(words))
    for index, word in enumerate(words):
        arguments[index] = word

    system, stream, buffer = jvm.java.lang.System, jvm.java.io.PrintStream, jvm.java.io.ByteArrayOutputStream
    stdout, stderr, usual_out, usual_err = buffer(), buffer(), system.out, system.err
    system.setOut(stream(stdout, True))
    system.setErr(stream(stderr, True))
    try:
        status = jvm.org.apache.hadoop.util.ToolRunner.run(jvm.org.apache.hadoop.fs.FsShell(settings), arguments)
    finally:
        system.setOut(usual_out)
        system.setErr(usual_err)
    return CompletedProcess(words, status, stdout.toString(), stderr.toString())

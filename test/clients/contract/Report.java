import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.util.Map;
import java.util.TreeMap;
import org.junit.runner.Description;
import org.junit.runner.JUnitCore;
import org.junit.runner.notification.Failure;
import org.junit.runner.notification.RunListener;

/** Runs every suite, and writes how each test ended as JSON, to the file that its argument names. */
public final class Report extends RunListener {
  public record Result(String outcome, String detail) {}

  private final Map<String, Result> results = new TreeMap<>();

  public static void main(String[] arguments) throws Exception {
    Report report = new Report();
    JUnitCore junit = new JUnitCore();
    junit.addListener(report);
    junit.run(Suites.class.getClasses());
    new ObjectMapper().writeValue(new File(arguments[0]), report.results);
    // The connectors leave threads behind.
    System.exit(0);
  }

  private static String name(Description test) {
    return test.getTestClass().getSimpleName() + "." + test.getMethodName();
  }

  @Override
  public void testFailure(Failure failure) {
    results.put(name(failure.getDescription()), new Result("fails", failure.getTrimmedTrace()));
  }

  @Override
  public void testAssumptionFailure(Failure failure) {
    results.putIfAbsent(name(failure.getDescription()), new Result("skipped", failure.getMessage()));
  }

  @Override
  public void testIgnored(Description test) {
    results.put(name(test), new Result("skipped", "ignored"));
  }

  @Override
  public void testFinished(Description test) {
    results.putIfAbsent(name(test), new Result("passes", ""));
  }
}

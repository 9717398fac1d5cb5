"""Running the conformance kit in-process, and a person who does as asked."""

from unittest import SkipTest

from humbench.sdk.conformance import checks_for


def outcomes(driver, connection, *, outputs_are_safe=True):
    """The checks that did not pass, as (failed, skipped), each with its reason."""
    failed, skipped = {}, {}
    for check in checks_for(driver.role):
        try:
            check.run(driver, connection, outputs_are_safe=outputs_are_safe)
        except SkipTest as reason:
            skipped[str(check)] = str(reason)
        except Exception as error:
            failed[str(check)] = f"{type(error).__name__}: {error}"
    return failed, skipped


def assert_conforms(driver, connection):
    failed, skipped = outcomes(driver, connection)
    assert failed == {}
    assert set(skipped) <= {"arms_and_disarms_its_watchdog"}


class ScriptedOperator:
    def __init__(self, reading=0.5):
        self.reading = reading
        self.prompts = []
        self.interruption = None

    def tell(self, prompt):
        self.prompts.append(prompt)
        interruption, self.interruption = self.interruption, None
        if interruption:
            raise interruption

    def ask(self, prompt):
        self.tell(prompt)
        return self.reading

    def take(self):
        """What was asked since the last call, without the wording."""
        prompts, self.prompts = self.prompts, []
        return [(each.action, each.quantity, each.value, each.unit) for each in prompts]

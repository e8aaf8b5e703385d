"""Staff accounts and their roles."""

from datetime import date

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower
from django.utils.crypto import salted_hmac

from registers.models.base import SetUp
from registers.models.network import Station

# In a training installation, the start of the usernames of the SMs at a learner's own desk.
LEARNER = "learner-"


class Role(models.TextChoices):
    STATION_MASTER = "station_master", "Station master"
    SUPERVISOR = "supervisor", "Supervisor"
    CONTROLLER = "controller", "Controller"
    ADMINISTRATOR = "administrator", "Administrator"


# The roles that have charge of stations.
WITH_A_CHARGE = (Role.SUPERVISOR, Role.CONTROLLER)


class Staff(SetUp, AbstractBaseUser):
    unjournalled = ("password", "last_login", "must_change_password", "language")

    username = models.CharField(max_length=40, unique=True)
    name = models.CharField(max_length=60)
    role = models.CharField(max_length=14, choices=Role)
    is_active = models.BooleanField(default=True)
    must_change_password = models.BooleanField(default=False)
    # Their own choice, which decides no rule and no record. Empty for the browser's.
    language = models.CharField(max_length=10, blank=True, default="")
    # When they last left the service or came back. No session outlives that.
    service_changed_at = models.DateTimeField(null=True, blank=True)

    station = models.ForeignKey(Station, models.PROTECT, null=True, related_name="staff")
    superintendent = models.BooleanField(default=False)
    certificate_expires = models.DateField(null=True, blank=True)

    # A supervisor's or a controller's stations, by code.
    charge = models.JSONField(default=list)
    charge_of_all = models.BooleanField(default=False)
    # After a transfer, the official who may release this one's holds.
    successor = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")

    objects = BaseUserManager()

    USERNAME_FIELD = "username"

    class Meta:
        constraints = [models.UniqueConstraint(Lower("username"), name="usernames_ignore_case")]

    def __str__(self) -> str:
        return self.name

    def get_session_auth_hash(self) -> str:
        usual = super().get_session_auth_hash()
        if self.service_changed_at is None:
            return usual
        return salted_hmac(usual, str(self.service_changed_at.timestamp())).hexdigest()

    def certificate_expired(self, today: date) -> bool:
        return self.certificate_expires is not None and self.certificate_expires < today

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("registers", "0019_printed_books"),
    ]

    operations = [
        migrations.AddField(
            model_name="staff",
            name="language",
            field=models.CharField(blank=True, default="", max_length=10),
        ),
    ]
